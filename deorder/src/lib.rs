//! Turns a sequential HTN plan into a proved partial order.
