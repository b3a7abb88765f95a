//! The terms of the paper, in a few words each.

use kbound::{Class, Variant};

/// It has the terms that every report needs.
pub const BASICS: &str = "kbound reasons by applying the rules until nothing new follows, which is \
    called the <dfn>chase</dfn>. An <dfn>atom</dfn> is a single statement, like a row of a table, \
    and the given ones are the <dfn>facts</dfn>. Those are round 0, and each conclusion belongs to \
    the round after the latest atom that it is drawn from. An atom's round is its <dfn>rank</dfn>.";
pub const VARIANTS: &str = "The <dfn>variants</dfn> of the chase differ in when they apply a rule.";

/// The report of `depth` uses this term in another sense than the others.
pub const DEPTH: &str = "depth";
pub const OF_ANSWERS: &str = "A <dfn>predicate</dfn> is the name of a table, a class or a property. \
    The <dfn>depth</dfn> of a predicate or a query is the least number of rounds after which it has \
    all its answers, whatever the data. It is <dfn>unbounded</dfn> if no number is enough, \
    <dfn>open</dfn> if that is not settled, and <dfn>refused</dfn> if it depends on a kind of rule \
    for which kbound cannot tell.";

/// A term that only some reports have.
pub struct GlossaryEntry {
    /// A text uses the term if it has one of these.
    pub cues: &'static [&'static str],
    /// As HTML.
    pub meaning: &'static str,
}

pub const ENTRIES: [GlossaryEntry; 11] = [
    GlossaryEntry {
        cues: &["-bounded", "least k"],
        meaning: "Rules are <dfn>k-bounded</dfn> if no data leads to a rank above k. The \
            <dfn>least k</dfn> is the smallest such <dfn>bound</dfn>, and rules without one are \
            <dfn>unbounded</dfn>.",
    },
    GlossaryEntry {
        cues: &["factbase"],
        meaning: "A <dfn>factbase</dfn> is any set of facts.",
    },
    GlossaryEntry {
        cues: &[DEPTH],
        meaning: "The <dfn>depth</dfn> of a chase is its greatest rank.",
    },
    GlossaryEntry {
        cues: &["null", "_:"],
        meaning: "A <dfn>null</dfn>, such as <code>_:n1</code>, stands for something that a rule \
            says exists, but does not name.",
    },
    GlossaryEntry {
        cues: &["existential"],
        meaning: "An <dfn>existential variable</dfn> is only in a rule's conclusion, and gets a null.",
    },
    GlossaryEntry {
        cues: &["trigger"],
        meaning: "A <dfn>trigger</dfn> is a rule with one match of its conditions.",
    },
    GlossaryEntry {
        cues: &["oblivious", "restricted", "Skolem"],
        meaning: "The <dfn>oblivious</dfn> chase is <code>o</code>, the <dfn>semi-oblivious</dfn> \
            or Skolem chase <code>so</code>, and the <dfn>restricted</dfn> chase <code>r</code>, \
            each also with <code>bf-</code>, for breadth-first.",
    },
    GlossaryEntry {
        cues: &["witness"],
        meaning: "A <dfn>witness</dfn> is a small example of data that needs so many rounds. kbound \
            has made it up, so its names are not from your data.",
    },
    GlossaryEntry {
        cues: &["loop"],
        meaning: "A <dfn>loop</dfn> is a series of steps that can be repeated any number of times, \
            each time in a later round.",
    },
    GlossaryEntry {
        cues: &["onstraint"],
        meaning: "A <dfn>constraint</dfn> is a rule that forbids something.",
    },
    GlossaryEntry {
        cues: &["rewriting"],
        meaning: "The <dfn>rewriting</dfn> of a query gives the same answers from the facts alone.",
    },
];

/// Completes "It applies a rule".
pub fn when_it_applies(variant: Variant) -> String {
    let test = match variant {
        Variant::O | Variant::BfO => "once for every match",
        Variant::So | Variant::BfSo => "once for the values that its conclusion uses",
        Variant::R | Variant::BfR => "only if its conclusion does not hold yet",
        Variant::E | Variant::BfE => "only if that says something new",
        Variant::Core => "only if its conclusion does not hold yet, and drops redundant atoms",
    };
    let order = if variant.is_breadth_first() {
        "round by round"
    } else {
        "in any order"
    };
    format!("{test}, {order}")
}

pub fn of_class(class: Class) -> &'static str {
    match class {
        Class::Datalog => "No rule makes a null.",
        Class::Linear => "Each rule has at most one condition.",
        Class::Guarded => "In each rule, one condition has the variables of all conditions.",
        Class::FrontierGuarded => {
            "In each rule, one condition has all the values that are passed to the conclusion."
        }
        Class::Sticky => "A value on which conditions are joined is never dropped later.",
        Class::RichlyAcyclic => "No null can flow back to the rule that made it.",
        Class::WeaklyAcyclic => "No null can flow back into the conclusion that made it.",
        Class::JointlyAcyclic => "Like weakly-acyclic, with a closer look at joins.",
        Class::Mfa => "In a trial run on the worst data, no null leads to another of its kind.",
        Class::AcyclicDependencies => "No rule can feed itself, even through others.",
        Class::Rmfa => "Like mfa, for a restricted chase that prefers rules which make no null.",
        Class::RmfaAnyOrder => "Like mfa, for a restricted chase in any order.",
    }
}
