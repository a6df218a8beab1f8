//! A lifted HTN planner, method linearization and plan improvement.
