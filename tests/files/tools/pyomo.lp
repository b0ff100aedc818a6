\* Source Pyomo model name=stall *\

max 
gain:
+7 ONE_VAR_CONSTANT
+6 sell(figs)
+8 sell(plums)
-2 buy(figs)
-3 buy(plums)

s.t.

c_u_have(figs)_:
+1 sell(figs)
-1 buy(figs)
<= 0

c_u_have(plums)_:
+1 sell(plums)
-1 buy(plums)
<= 0

c_u_ask(figs)_:
+1 sell(figs)
-1 want(figs)
<= 0

c_u_ask(plums)_:
+1 sell(plums)
-1 want(plums)
<= 0

r_l_van_:
+1 buy(figs)
+1 buy(plums)
>= 20

r_u_van_:
+1 buy(figs)
+1 buy(plums)
<= 60

bounds
   1 <= ONE_VAR_CONSTANT <= 1
   0 <= sell(figs) <= +inf
   0 <= sell(plums) <= +inf
   0 <= buy(figs) <= 70
   0 <= buy(plums) <= 70
   0 <= want(figs) <= 90
   0 <= want(plums) <= 90
general
  buy(figs)
  buy(plums)
end
