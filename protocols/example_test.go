package protocols_test

import (
	"fmt"

	"github.com/ticplab/ticplab/protocols"
)

// A plan puts roles on hosts, and numbers the members as which they speak.
func ExamplePlan() {
	var plan protocols.Plan
	plan.Add(protocols.Role{Host: "a", Kind: "my-collector", Duty: protocols.Awaited})
	plan.Add(protocols.Role{Host: "b", Kind: "my-source", Count: 3})
	plan.Connect("a", "b")

	for member := range protocols.Member(plan.Members()) {
		role := plan.Roles[plan.RoleOf(member)]
		fmt.Println(member, role.Kind, "on", role.Host)
	}
	// Output:
	// 0 my-collector on a
	// 1 my-source on b
	// 2 my-source on b
	// 3 my-source on b
}
