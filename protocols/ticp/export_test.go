package ticp

// PlanSession serves the tests on the simulator, which cannot be in this package.
var PlanSession = planSession
