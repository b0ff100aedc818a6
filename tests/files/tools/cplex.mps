* ENCODING=ISO-8859-1
NAME          
ROWS
 N  obj1       
 L  c1         
 L  c2         
 L  c3         
 L  c4         
 G  c5         
COLUMNS
    MARK0000  'MARKER'                 'INTORG'
    buy[figs]    obj1                               2
    buy[figs]    c1                                -1
    buy[figs]    c5                                 1
    buy[plums]   obj1                               3
    buy[plums]   c2                                -1
    buy[plums]   c5                                 1
    MARK0001  'MARKER'                 'INTEND'
    want[figs]   c3                                -1
    want[plums]  c4                                -1
    sell[figs]   obj1                              -6
    sell[figs]   c1                                 1
    sell[figs]   c3                                 1
    sell[plums]  obj1                              -8
    sell[plums]  c2                                 1
    sell[plums]  c4                                 1
RHS
    rhs          obj1                              -7
    rhs          c5                                20
RANGES
    rng          c5                                40
BOUNDS
 UP bnd          buy[figs]                         70
 UP bnd          buy[plums]                        70
 UP bnd          want[figs]                        90
 UP bnd          want[plums]                       90
ENDATA
