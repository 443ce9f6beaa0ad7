use crate::decide::countermodel::oracle::{checked, expect};
use crate::decide::{Procedure, Verdict};
use crate::logic::Term;
use crate::model::testing::{Fragment, Generator, cases};
use crate::syntax::testing::scope;

#[test]
fn decides_wands_and_closures_across_the_layers() {
    let valid = [
        "true -* emp_m |= p -o p",
        "!emp_m |= <emp_m> * true",
        "<a |-> b * p -o p> |= alloc_m(a) && !emp_a",
        "emp_m && emp_a |= a |-> b * p -o p -* !(emp_m || emp_a)",
        "(i ~> a && j ~> b && a != b) * true |= !(in(i) = in(j))",
        "exists k. k ~> a * in(k) -o in(k) * a |-> a |= !emp_a && !emp_m",
    ];
    let invalid = [
        "p -o p -* alloc_m(a) |= alloc_m(a)",
        "i ~> a && in(j) -o in(j) |= !alloc_a(i)",
        "!(emp_m && emp_a) * !(emp_m && emp_a) |= !emp_m || !emp_a * !emp_a * !emp_a",
    ];
    let outside = ["held(a) |= false", "forall_a k. k ~> a |= emp_a"];
    let declarations = "links next; ports p, in(_);
        def held(a) <- a |-> a * p -o p <- exists u. a |-> u * held(u);";
    let scope = scope(declarations);
    expect(Procedure::Layers, &scope, &valid, &invalid, &outside);
}

#[test]
fn agrees_with_the_semantics_on_random_formulas() {
    let (total, mut valid, mut unknown) = (cases(200), 0, 0);
    for seed in 0..total {
        let mut generator = Generator::new(seed as u64);
        if seed % 2 == 0 {
            let port_of = |index: &_| Term::PortOf("in".into(), Clone::clone(index));
            generator.ports = generator.components.iter().map(port_of).collect();
        }
        let fragment = Fragment {
            quantifiers: seed % 7 == 0,
            ..Fragment::ALL
        };
        let claim = generator.entailment(fragment, 2);
        match checked(Procedure::Layers, &claim, &mut generator) {
            Verdict::Valid => valid += 1,
            Verdict::Invalid(_) => {}
            Verdict::Unknown(_) => unknown += 1,
        }
    }
    assert!(
        valid > total / 10 && unknown < total / 5,
        "{valid} valid and {unknown} unknown of {total}"
    );
}
