//! The routines' signatures. Fortran passes everything by address, then the length of each string.

type Char = *const u8;
type Int = *const i32;
type Real = *const f64;
type IntOut = *mut i32;
type RealOut = *mut f64;

macro_rules! routines {
    ($group:ident: $($name:ident($($argument:ident: $kind:ty),*);)*) => {
        pub(crate) struct $group {
            $(pub $name: unsafe extern "C" fn($($argument: $kind),*),)*
        }

        impl $group {
            /// Looks up each routine as `{prefix}{name}_`.
            pub fn find(library: &crate::loader::Loaded, prefix: &str) -> Result<Self, String> {
                Ok(Self {$($name: {
                    let symbol = format!("{prefix}{}_", stringify!($name));
                    // SAFETY: the field's type is LAPACK's documented signature for this name.
                    unsafe { library.function(&symbol) }.ok_or(format!("it has no `{symbol}`"))?
                },)*})
            }
        }
    };
}

routines! {
    Routines:
    dstedc(compz: Char, n: Int, d: RealOut, e: RealOut, z: RealOut, ldz: Int, work: RealOut,
        lwork: Int, iwork: IntOut, liwork: Int, info: IntOut, compz_len: usize);
    dsteqr(compz: Char, n: Int, d: RealOut, e: RealOut, z: RealOut, ldz: Int, work: RealOut,
        info: IntOut, compz_len: usize);
    dsterf(n: Int, d: RealOut, e: RealOut, info: IntOut);
    dstemr(jobz: Char, range: Char, n: Int, d: RealOut, e: RealOut, vl: Real, vu: Real, il: Int,
        iu: Int, m: IntOut, w: RealOut, z: RealOut, ldz: Int, nzc: Int, isuppz: IntOut,
        tryrac: IntOut, work: RealOut, lwork: Int, iwork: IntOut, liwork: Int, info: IntOut,
        jobz_len: usize, range_len: usize);
    dstebz(range: Char, order: Char, n: Int, vl: Real, vu: Real, il: Int, iu: Int, abstol: Real,
        d: Real, e: Real, m: IntOut, nsplit: IntOut, w: RealOut, iblock: IntOut, isplit: IntOut,
        work: RealOut, iwork: IntOut, info: IntOut, range_len: usize, order_len: usize);
    dstein(n: Int, d: Real, e: Real, m: Int, w: Real, iblock: Int, isplit: Int, z: RealOut,
        ldz: Int, work: RealOut, iwork: IntOut, ifail: IntOut, info: IntOut);
    dsyevd(jobz: Char, uplo: Char, n: Int, a: RealOut, lda: Int, w: RealOut, work: RealOut,
        lwork: Int, iwork: IntOut, liwork: Int, info: IntOut, jobz_len: usize, uplo_len: usize);
    dsytrd(uplo: Char, n: Int, a: RealOut, lda: Int, d: RealOut, e: RealOut, tau: RealOut,
        work: RealOut, lwork: Int, info: IntOut, uplo_len: usize);
    ilaver(major: IntOut, minor: IntOut, patch: IntOut);
}

// A library may lack these, and still serve for the rest.
routines! {
    OptionalRoutines:
    zheevd(jobz: Char, uplo: Char, n: Int, a: RealOut, lda: Int, w: RealOut, work: RealOut,
        lwork: Int, rwork: RealOut, lrwork: Int, iwork: IntOut, liwork: Int, info: IntOut,
        jobz_len: usize, uplo_len: usize);
    dsygvd(itype: Int, jobz: Char, uplo: Char, n: Int, a: RealOut, lda: Int, b: RealOut, ldb: Int,
        w: RealOut, work: RealOut, lwork: Int, iwork: IntOut, liwork: Int, info: IntOut,
        jobz_len: usize, uplo_len: usize);
    dsbevd(jobz: Char, uplo: Char, n: Int, kd: Int, ab: RealOut, ldab: Int, w: RealOut, z: RealOut,
        ldz: Int, work: RealOut, lwork: Int, iwork: IntOut, liwork: Int, info: IntOut,
        jobz_len: usize, uplo_len: usize);
    dbdsdc(uplo: Char, compq: Char, n: Int, d: RealOut, e: RealOut, u: RealOut, ldu: Int,
        vt: RealOut, ldvt: Int, q: RealOut, iq: IntOut, work: RealOut, iwork: IntOut, info: IntOut,
        uplo_len: usize, compq_len: usize);
    dsbgvd(jobz: Char, uplo: Char, n: Int, ka: Int, kb: Int, ab: RealOut, ldab: Int, bb: RealOut,
        ldbb: Int, w: RealOut, z: RealOut, ldz: Int, work: RealOut, lwork: Int, iwork: IntOut,
        liwork: Int, info: IntOut, jobz_len: usize, uplo_len: usize);
}
