\ENCODING=ISO-8859-1
\Problem name: tests/core/cases/gurobi-risk.mps

Minimize
 OBJ: - 9 x(0)#0 - 8 x(1)#1 - 7 x(2)#2 - 4 k#3 + 3 over#4 + 2 t#5
      + [ 6 x(0)#0 * x(1)#1 + k#3 ^2 ] / 2 + 1
Subject To
 R0:    - x(0)#0 - 2 x(1)#1 + y(0)#7  = 0
 R1:    - x(1)#1 + x(2)#2 + y(1)#8  = 0
 shift: 4 x(0)#0 + 3 x(1)#1 + 2 x(2)#2 + k#3 - over#4 + 1.645 s#6 <= 8
 R3:    x(0)#0 + x(1)#1 + x(2)#2 >= 1
 qc0: 4 x(1)#1 + [ x(0)#0 ^2 + 2 k#3 ^2 - t#5 ^2 ] <= -3
 qc1: [ s#6 ^2 - y(0)#7 ^2 - y(1)#8 ^2 ] >= 0
 qc2: k#3 + [ x(0)#0 * x(2)#2 - 2 x(1)#1 * k#3 ] <= 2
Bounds
 0 <= x(0)#0 <= 1
 0 <= x(1)#1 <= 1
 0 <= x(2)#2 <= 1
 0 <= k#3 <= 3
      y(0)#7 Free
      y(1)#8 Free
Binaries
 x(0)#0  x(1)#1  x(2)#2 
Generals
 k#3 
End
