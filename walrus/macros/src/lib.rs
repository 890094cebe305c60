//! The derive and the relation macro of walrus-kanren.
