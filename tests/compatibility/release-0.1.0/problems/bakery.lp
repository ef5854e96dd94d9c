\ Plan a day's baking, in trays, for the most profit after 40 of fixed costs.
\ The optimum, 370, bakes 30 of bread, 20 of buns and 10 of cake.
Maximize
 profit: 6 bread + 7 buns + 9 cake - 40
Subject To
 oven:   bread + buns + 2 cake <= 70
 flour:  2 bread + buns + cake <= 90
 labour: bread + 2 buns + 2 cake <= 90
 \ The shop wants at least as much bread as cake, but no more than 25 trays more.
 shelf:  0 <= bread - cake <= 25
Bounds
 cake >= 5
End
