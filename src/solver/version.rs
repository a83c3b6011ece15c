//! Which Boolector is built in.

pub fn boolector_version() -> String {
    ::boolector::Btor::new().get_version()
}
