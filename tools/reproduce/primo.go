package main

var primoClaims = []claim{}
