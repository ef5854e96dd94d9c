* Unbounded: a dollar buys 0.9 euros, a euro 0.9 pounds and a pound 1.25 dollars,
* so every round trip gains 1.25%, and nothing limits the volume.
NAME          arbitrage
OBJSENSE
    MAX
ROWS
 N  dollars
 E  euros
 E  pounds
COLUMNS
    buy_euros    dollars  -1     euros    0.9
    buy_pounds   euros    -1     pounds   0.9
    buy_dollars  pounds   -1     dollars  1.25
RHS
ENDATA
