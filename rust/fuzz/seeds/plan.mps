* A comment
NAME example
OBJSENSE
    MAX
ROWS
 N  profit
 L  labour
 G  démand
 E  up
 E  down
 N  spare
COLUMNS
    x  profit 3   labour 1
    x  démand 2   spare 9
    y  profit 2D0 labour 1.5  $ a comment
    y  up 1       down -1
    z  up 1
RHS
    rhs  labour 10  profit -7
    rhs  démand 1   up 2
    down 3
RANGES
    r  labour 4  démand -5
    r  up 1      down -6
BOUNDS
 UP b x 4
 UP b y -1
 MI z
QUADOBJ
    x x -2
    y x 1
    y y -2
ENDATA
