* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 5 (1 binary, 0 integer, 0 implicit integer, 4 continuous)
*   Constraints      : 5
NAME          model
OBJSENSE
  MAX
ROWS
 N  Obj 
 L  c0 
 L  c4 
COLUMNS
    INTSTART  'MARKER'                            'INTORG'                           
    x0        Obj                              9 
    INTEND    'MARKER'                            'INTEND'                           
    x3        c0                               1  Obj                              2 
    x1        c0                               1  Obj                              1 
    x1        c4                               1 
    x2        c4                               1  Obj                              1 
RHS
    RHS       c0                               3  c4                              11 
BOUNDS
 BV Bound     x0                                 
 UP Bound     x1                               8 
 UP Bound     x2                               8 
 UP Bound     x3                               8 
SOS
 S1 c2 
    x3                               1
    x1                               2
 S2 c3 
    x3                               1
    x1                               2
    x2                               3
INDICATORS
 IF c0        x0                               1 
ENDATA