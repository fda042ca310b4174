module example.com/ownloss

go 1.26.0
