//! Plans, deorders, verifies and stores HTN plans.
