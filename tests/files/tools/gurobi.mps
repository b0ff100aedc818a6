NAME stall
OBJSENSE MAX
ROWS
 N  OBJ
 L  have[figs]
 L  have[plums]
 L  ask[figs]
 L  ask[plums]
LAZYCONS 2
 E  van     
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    buy[figs]  OBJ       -2
    buy[figs]  have[figs]  -1
    buy[figs]  van       1
    buy[plums]  OBJ       -3
    buy[plums]  have[plums]  -1
    buy[plums]  van       1
    MARKER    'MARKER'                 'INTEND'
    want[figs]  ask[figs]  -1
    want[plums]  ask[plums]  -1
    sell[figs]  OBJ       6
    sell[figs]  have[figs]  1
    sell[figs]  ask[figs]  1
    sell[plums]  OBJ       8
    sell[plums]  have[plums]  1
    sell[plums]  ask[plums]  1
    Rgvan     van       1
RHS
    RHS1      OBJ       -7
    RHS1      van       60
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 UP BND1      buy[figs]  70
 UP BND1      buy[plums]  70
 UP BND1      want[figs]  90
 UP BND1      want[plums]  90
 UP BND1      Rgvan     40
ENDATA
