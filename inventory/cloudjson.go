package inventory

import (
	"cmp"
	"encoding/json"
)

// ec2Instances returns the instances in the output of "aws ec2 describe-instances", or nil.
func ec2Instances(content string) []json.RawMessage {
	var answer struct {
		Reservations []struct{ Instances []json.RawMessage }
	}
	if json.Unmarshal([]byte(content), &answer) != nil {
		return nil
	}
	var instances []json.RawMessage
	for _, reservation := range answer.Reservations {
		instances = append(instances, reservation.Instances...)
	}
	return instances
}

// liftCloudFields copies the name and addresses that EC2 and Google Cloud nest
// within an instance to keys that are a table's headings.
func liftCloudFields(instance map[string]json.RawMessage) {
	setDefault := func(key, value string) {
		if instance[key] == nil {
			instance[key], _ = json.Marshal(value) // a string always encodes
		}
	}
	var tags []struct{ Key, Value string }
	if instance["InstanceId"] != nil && instance["State"] != nil {
		_ = json.Unmarshal(instance["Tags"], &tags) // an instance may have none
		name := ""
		for _, tag := range tags {
			if tag.Key == "Name" {
				name = tag.Value
			}
		}
		setDefault("InstanceName", cmp.Or(name, jsonCell(instance["InstanceId"])))
		setDefault("PublicIpAddress", "")
	}
	var interfaces []struct {
		NetworkIP     string
		AccessConfigs []struct{ NatIP string }
	}
	if json.Unmarshal(instance["networkInterfaces"], &interfaces) == nil && len(interfaces) > 0 && interfaces[0].NetworkIP != "" {
		setDefault("internal IP", interfaces[0].NetworkIP)
		for _, access := range interfaces[0].AccessConfigs {
			setDefault("external IP", access.NatIP)
		}
		setDefault("external IP", "")
	}
}
