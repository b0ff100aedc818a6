* Source:     Pyomo MPS Writer
* Format:     Free MPS
*
NAME stall
OBJSENSE
 MAX
ROWS
 N  gain
 L  c_u_have(figs)_
 L  c_u_have(plums)_
 L  c_u_ask(figs)_
 L  c_u_ask(plums)_
 G  r_l_van_
 L  r_u_van_
 E  c_e_ONE_VAR_CONSTANT
COLUMNS
     buy(figs) gain -2
     buy(figs) c_u_have(figs)_ -1
     buy(figs) r_l_van_ 1
     buy(figs) r_u_van_ 1
     buy(plums) gain -3
     buy(plums) c_u_have(plums)_ -1
     buy(plums) r_l_van_ 1
     buy(plums) r_u_van_ 1
     want(figs) c_u_ask(figs)_ -1
     want(plums) c_u_ask(plums)_ -1
     sell(figs) gain 6
     sell(figs) c_u_have(figs)_ 1
     sell(figs) c_u_ask(figs)_ 1
     sell(plums) gain 8
     sell(plums) c_u_have(plums)_ 1
     sell(plums) c_u_ask(plums)_ 1
     ONE_VAR_CONSTANT gain 7
     ONE_VAR_CONSTANT c_e_ONE_VAR_CONSTANT 1
RHS
     RHS c_u_have(figs)_ 0
     RHS c_u_have(plums)_ 0
     RHS c_u_ask(figs)_ 0
     RHS c_u_ask(plums)_ 0
     RHS r_l_van_ 20
     RHS r_u_van_ 60
     RHS c_e_ONE_VAR_CONSTANT 1
BOUNDS
 LI BOUND buy(figs) 0
 UI BOUND buy(figs) 70
 LI BOUND buy(plums) 0
 UI BOUND buy(plums) 70
 LO BOUND want(figs) 0
 UP BOUND want(figs) 90
 LO BOUND want(plums) 0
 UP BOUND want(plums) 90
 LO BOUND sell(figs) 0
 LO BOUND sell(plums) 0
ENDATA
