\ Model depots
\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  - 9 x[0] - 8 x[1] - 7 x[2] - 4 k + 3 over + 2 t + Constant + [
   6 x[0] * x[1] + k ^2 ] / 2 
Subject To
 R0: - x[0] - 2 x[1] + y[0] = 0
 R1: - x[1] + x[2] + y[1] = 0
 shift: 4 x[0] + 3 x[1] + 2 x[2] + k - over + 1.645 s <= 8
 R3: x[0] + x[1] + x[2] >= 1
 risk: 4 x[1] + [ x[0] ^2 + 2 k ^2 - t ^2 ] <= -3
 qc1: [ s ^2 - y[0] ^2 - y[1] ^2 ] >= 0
 clash: k + [ x[0] * x[2] - 2 x[1] * k ] <= 2
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 k <= 3
 y[0] free
 y[1] free
 Constant = 1
Binaries
 x[0] x[1] x[2]
Generals
 k
End
