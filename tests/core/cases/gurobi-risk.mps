NAME depots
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
    MARKER    'MARKER'                 'INTORG'
    x[0]      OBJ       -9
    x[0]      R0        -1
    x[0]      shift     4
    x[0]      R3        1
    x[1]      OBJ       -8
    x[1]      R0        -2
    x[1]      R1        -1
    x[1]      shift     3
    x[1]      R3        1
    x[1]      qc0       4
    x[2]      OBJ       -7
    x[2]      R1        1
    x[2]      shift     2
    x[2]      R3        1
    k         OBJ       -4
    k         shift     1
    k         qc2       1
    MARKER    'MARKER'                 'INTEND'
    over      OBJ       3
    over      shift     -1
    t         OBJ       2
    s         shift     1.645
    y[0]      R0        1
    y[1]      R1        1
RHS
    RHS1      OBJ       -1
    RHS1      shift     8
    RHS1      R3        1
    RHS1      qc0       -3
    RHS1      qc2       2
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 BV BND1      x[0]    
 BV BND1      x[1]    
 BV BND1      x[2]    
 UP BND1      k         3
 FR BND1      y[0]    
 FR BND1      y[1]    
QUADOBJ
    x[0]      x[1]      3
    k         k         1
QCMATRIX   qc0     
    x[0]      x[0]      1
    k         k         2
    t         t         -1
QCMATRIX   qc1     
    s         s         1
    y[0]      y[0]      -1
    y[1]      y[1]      -1
QCMATRIX   qc2     
    x[0]      x[2]      0.5
    x[2]      x[0]      0.5
    x[1]      k         -1
    k         x[1]      -1
ENDATA
