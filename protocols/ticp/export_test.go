package ticp

// LayOut serves the tests on the simulator, which cannot be in this package.
var LayOut = layOut
