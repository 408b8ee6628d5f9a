package main

var ticp2008Claims = []claim{}
