//! Which column is a name, a feature, an end or a weight. The rules are the same for every format.

mod edges;
mod flags;
mod holds;
mod model;
mod points;

pub(super) use edges::Fields;
pub(super) use flags::refuse_point_columns;
pub(super) use points::Roles;
