//! The lower layer.
