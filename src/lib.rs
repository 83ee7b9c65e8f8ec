//! Extended Affinity Propagation.
