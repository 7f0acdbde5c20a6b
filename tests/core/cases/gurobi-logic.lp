\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  x[1,0] + x[1,1] + b[0] + 0 b[1] + b[2] + 2 r[0] + r[1] + r[2] - c - k
   + 3 both - 2 any
Subject To
 R0: x[0,0] + x[0,1] + x[1,0] + x[1,1] + c + k <= 12.5
 R1: c + k >= 1
 low: b[0] = 1 -> x[0,0] + 2 x[0,1] <= 3
 GC6: b[1] = 0 -> x[1,0] - c = 1
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 -5 <= x[0,0] <= 8
 -5 <= x[0,1] <= 8
 -5 <= x[1,0] <= 8
 -5 <= x[1,1] <= 8
 r[0] free
 r[1] free
 r[2] free
 2 <= c <= 6
 3 <= k <= 7
Binaries
 b[0] b[1] b[2] both
Generals
 k
Semi-continuous
 c k
SOS
 s0:  S1 :: x[0,1]:1 x[1,1]:2
 s1:  S2 :: x[0,0]:3 c:2 x[1,0]:1
General Constraints
 top: r[0] = MAX ( x[0,0] , x[0,1] , 1.5 )
 GC1: r[1] = MIN ( x[1,0] , x[1,1] )
 GC2: r[2] = ABS ( x[0,0] )
 GC3: both = AND ( b[0] , b[1] )
 GC4: any = OR ( b[1] , b[2] )
End
