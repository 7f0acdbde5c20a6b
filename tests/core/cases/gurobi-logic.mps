NAME 
OBJSENSE MAX
ROWS
 N  OBJ
 L  R0      
 G  R1      
 L  low     
 E  GC6     
COLUMNS
    x[0,0]    R0        1
    x[0,0]    low       1
    x[0,1]    R0        1
    x[0,1]    low       2
    x[1,0]    OBJ       1
    x[1,0]    R0        1
    x[1,0]    GC6       1
    x[1,1]    OBJ       1
    x[1,1]    R0        1
    MARKER    'MARKER'                 'INTORG'
    b[0]      OBJ       1
    b[1]      OBJ       0
    b[2]      OBJ       1
    MARKER    'MARKER'                 'INTEND'
    r[0]      OBJ       2
    r[1]      OBJ       1
    r[2]      OBJ       1
    c         OBJ       -1
    c         R0        1
    c         R1        1
    c         GC6       -1
    MARKER    'MARKER'                 'INTORG'
    k         OBJ       -1
    k         R0        1
    k         R1        1
    both      OBJ       3
    MARKER    'MARKER'                 'INTEND'
    any       OBJ       -2
RHS
    RHS1      R0        12.5
    RHS1      R1        1
    RHS1      low       3
    RHS1      GC6       1
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 LO BND1      x[0,0]    -5
 UP BND1      x[0,0]    8
 LO BND1      x[0,1]    -5
 UP BND1      x[0,1]    8
 LO BND1      x[1,0]    -5
 UP BND1      x[1,0]    8
 LO BND1      x[1,1]    -5
 UP BND1      x[1,1]    8
 BV BND1      b[0]    
 BV BND1      b[1]    
 BV BND1      b[2]    
 FR BND1      r[0]    
 FR BND1      r[1]    
 FR BND1      r[2]    
 LO BND1      c         2
 SC BND1      c         6
 LO BND1      k         3
 SC BND1      k         7
 BV BND1      both    
SOS
 S1 s0
    x[0,1]       1
    x[1,1]       2
 S2 s1
    x[0,0]       3
    c            2
    x[1,0]       1
INDICATORS
 IF low       b[0]      1
 IF GC6       b[1]      0
GENCONS
 MAX top
    r[0]
    x[0,0]
    x[0,1]
    1.5
 MIN GC1
    r[1]
    x[1,0]
    x[1,1]
 ABS GC2
    r[2]
    x[0,0]
 AND GC3
    both
    b[0]
    b[1]
 OR GC4
    any
    b[1]
    b[2]
ENDATA
