package page

import "slices"

// topic is the findings under one heading.
type topic struct {
	title    string
	findings []string
}

// topics groups the findings, in the order in which their topics first appear.
func (d *Document) topics() []topic {
	var topics []topic
	for _, f := range d.Findings {
		i := slices.IndexFunc(topics, func(t topic) bool { return t.title == f.Topic })
		if i < 0 {
			i = len(topics)
			topics = append(topics, topic{title: f.Topic})
		}
		topics[i].findings = append(topics[i].findings, f.Text)
	}
	// Without a heading, general findings would seem to belong to the topic above them.
	for i := range topics {
		if topics[i].title == "" && len(topics) > 1 {
			topics[i].title = "overall"
		}
	}
	return topics
}
