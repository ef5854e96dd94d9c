Maximize
 profit: 3 x + 2 a_very_long_variable_name + 0.1 z - w
Subject To
 c1: 3 x + a_very_long_variable_name + z <= 4
 a_very_long_row_name_too: x + 7 a_very_long_variable_name <= 6
 c3: x - z + w >= -10
Bounds
 x <= 1.1
 -1 <= w <= 3
End
