\ A comment
Maximize
 profit: 3x + 2.5e0 y[1,-2] - - 0 end + 7 \ another
   + [ - 2 x^2 + 2 x * y[1,-2] - 2 y[1,-2] ^ 2 ] / 2
Subject To
 end: x + 1.5 y[1,-2] - 1 <= 9
 démand: 2 * x
   >= 1
 -3 <= x - end + 1 <= 4
 c3: 2 >= x + x
 x + end = 2
Bounds
 -inf <= y[1,-2] <= -1
 end free
 4 >= x
Generals
End
