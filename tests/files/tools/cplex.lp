\ENCODING=ISO-8859-1
\Problem name: 

Maximize
 obj1: - 2 buy(figs)#0 - 3 buy(plums)#1 + 6 sell(figs)#4 + 8 sell(plums)#5 + 7
Subject To
 c1: - buy(figs)#0 + sell(figs)#4 <= 0
 c2: - buy(plums)#1 + sell(plums)#5 <= 0
 c3: - want(figs)#2 + sell(figs)#4 <= 0
 c4: - want(plums)#3 + sell(plums)#5 <= 0
 c5: buy(figs)#0 + buy(plums)#1 - Rgc5  = 20
Bounds
 0 <= buy(figs)#0 <= 70
 0 <= buy(plums)#1 <= 70
 0 <= want(figs)#2 <= 90
 0 <= want(plums)#3 <= 90
 0 <= Rgc5 <= 40
Generals
 buy(figs)#0  buy(plums)#1 
End
