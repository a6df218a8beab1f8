# At minute 45, the second helicopter drops out while it scoops water. All else has gone as scheduled.
now: 45
failed: [17]
lost: [heli-2]
