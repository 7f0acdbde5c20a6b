# Objective value = 25
x[0,0] 8
x[0,1] -2.5
x[1,0] 0
x[1,1] 0
b[0] 1
b[1] 1
b[2] 1
r[0] 8
r[1] 0
r[2] 8
c 2
k 0
both 1
any 1
