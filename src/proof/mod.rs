//! Proofs in forms that others can check: certificates in SMT-LIB, and derivations in LCL.

pub mod certificate;
pub mod lcl;
pub mod smtlib;
