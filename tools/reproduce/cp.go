package main

var cpClaims = []claim{}
