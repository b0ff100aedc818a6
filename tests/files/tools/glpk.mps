* Problem:
* Class:      MIP
* Rows:       5
* Columns:    6 (2 integer, 0 binary)
* Non-zeros:  10
* Format:     Free MPS
*
NAME
ROWS
 N R0000000
 L c1
 L c2
 L c3
 L c4
 E c5
COLUMNS
 M0000001 'MARKER' 'INTORG'
 buy[figs] R0000000 2 c1 -1
 buy[figs] c5 1
 buy[plums] R0000000 3 c2 -1
 buy[plums] c5 1
 M0000002 'MARKER' 'INTEND'
 want[figs] c3 -1
 want[plums] c4 -1
 sell[figs] R0000000 -6 c1 1
 sell[figs] c3 1
 sell[plums] R0000000 -8 c2 1
 sell[plums] c4 1
RHS
 RHS1 R0000000 -7 c5 20
RANGES
 RNG1 c5 40
BOUNDS
 UP BND1 buy[figs] 70
 UP BND1 buy[plums] 70
 UP BND1 want[figs] 90
 UP BND1 want[plums] 90
ENDATA
