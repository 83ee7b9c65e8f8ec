//! EAP with no parameters: the paper's usual levels.

pub(super) use super::given::run;
