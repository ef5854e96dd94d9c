* Ship pallets from two mills to three shops at the least cost.
* The mills hold 60 and 50 pallets; the shops need 30, 45 and 25.
* The road from the south mill to the harbour shop carries at most 35.
* At the optimum, 465, the south mill fills that road and sends its other 15 to the station.
NAME          transport
ROWS
 N  cost
 L  north
 L  south
 G  market
 G  harbour
 G  station
COLUMNS
    north_market   cost  4   north  1
    north_market   market  1
    north_harbour  cost  7   north  1
    north_harbour  harbour 1
    north_station  cost  8   north  1
    north_station  station 1
    south_market   cost  6   south  1
    south_market   market  1
    south_harbour  cost  3   south  1
    south_harbour  harbour 1
    south_station  cost  6   south  1
    south_station  station 1
RHS
    rhs  north   60   south    50
    rhs  market  30   harbour  45
    rhs  station 25
BOUNDS
 UP roads  south_harbour  35
ENDATA
