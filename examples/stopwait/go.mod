module example.com/stopwait

go 1.26.0

require github.com/ticplab/ticplab v0.0.0

// Outside this repository, name the folder of your clone.
replace github.com/ticplab/ticplab => ../..
