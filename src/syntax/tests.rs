use super::testing::expectations;

#[test]
fn conformance_claims_print_as_they_read() {
    for entry in std::fs::read_dir("tests/conformance").unwrap() {
        let (scope, claims) =
            expectations(&std::fs::read_to_string(entry.unwrap().path()).unwrap());
        assert!(!claims.is_empty());
        for (claim, _) in claims {
            assert!(claim.fits(scope.links()), "{claim}");
            assert_eq!(scope.judgement(&claim.to_string()), claim);
        }
    }
}
