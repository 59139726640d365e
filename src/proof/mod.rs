//! Proofs in forms that others can check: certificates in SMT-LIB with their checker, and derivations in LCL.

pub mod certificate;
pub mod checker;
pub mod lcl;
