objective value:                                   20
b                                                   1 	(obj:9)
x1                                                  3 	(obj:1)
x2                                                  8 	(obj:1)
