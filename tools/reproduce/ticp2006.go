package main

var ticp2006Claims = []claim{}
