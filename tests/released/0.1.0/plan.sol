Route #1: 1 2 3 4
Route #2: 6 7 5
Route #3: 8 9 10 11 12
Cost 65.1708511291
