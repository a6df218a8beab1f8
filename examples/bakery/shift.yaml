start: "05:00"
agents: [agent]
capacity: {deck: 2}
windows: windows.csv
breaks: breaks.csv
