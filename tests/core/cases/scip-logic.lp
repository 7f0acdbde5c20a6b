\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 5 (1 binary, 0 integer, 0 implicit integer, 4 continuous)
\   Constraints      : 5
Maximize
 Obj: +9 b +1 x1 +1 x2 +2 x0
Subject to
 low: b = 1 ->  +1 x0 +1 x1 <= +3
 c5: +1 x1 +1 x2 <= +11
Bounds
 0 <= b <= 1
 0 <= x1 <= 8
 0 <= x2 <= 8
 0 <= x0 <= 8
Binaries
 b
SOS
  S1:: x0:1 x1:2
  S2:: x0:1 x1:2 x2:3
End
