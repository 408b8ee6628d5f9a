package main

var tcpmClaims = []claim{}
