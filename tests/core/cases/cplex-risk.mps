* ENCODING=ISO-8859-1
NAME          tests/core/cases/gurobi-risk.mps
ROWS
 N  OBJ     
 E  R0      
 E  R1      
 L  shift   
 G  R3      
 L  qc0     
 G  qc1     
 L  qc2     
COLUMNS
    MARK0000  'MARKER'                 'INTORG'
    x[0]      OBJ                            -9
    x[0]      R0                             -1
    x[0]      shift                           4
    x[0]      R3                              1
    x[1]      OBJ                            -8
    x[1]      R0                             -2
    x[1]      R1                             -1
    x[1]      shift                           3
    x[1]      R3                              1
    x[1]      qc0                             4
    x[2]      OBJ                            -7
    x[2]      R1                              1
    x[2]      shift                           2
    x[2]      R3                              1
    k         OBJ                            -4
    k         shift                           1
    k         qc2                             1
    MARK0001  'MARKER'                 'INTEND'
    over      OBJ                             3
    over      shift                          -1
    t         OBJ                             2
    s         shift                       1.645
    y[0]      R0                              1
    y[1]      R1                              1
RHS
    rhs       OBJ                            -1
    rhs       shift                           8
    rhs       R3                              1
    rhs       qc0                            -3
    rhs       qc2                             2
BOUNDS
 BV bnd       x[0]    
 BV bnd       x[1]    
 BV bnd       x[2]    
 UP bnd       k                               3
 FR bnd       y[0]    
 FR bnd       y[1]    
QMATRIX
    x[0]      x[1]                            3
    x[1]      x[0]                            3
    k         k                               1
QCMATRIX   qc0
    x[0]      x[0]                            1
    k         k                               2
    t         t                              -1
QCMATRIX   qc1
    s         s                               1
    y[0]      y[0]                           -1
    y[1]      y[1]                           -1
QCMATRIX   qc2
    x[0]      x[2]                          0.5
    x[1]      k                              -1
    x[2]      x[0]                          0.5
    k         x[1]                           -1
ENDATA
