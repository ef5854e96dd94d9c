\ Infeasible: each nurse works two of the three shifts, so ten nurses cover 20 places, not 21.
Minimize
 wages: 10 early_late + 12 late_night + 13 night_early
Subject To
 early: early_late + night_early >= 8
 late:  early_late + late_night >= 8
 night: late_night + night_early >= 5
 staff: early_late + late_night + night_early <= 10
End
