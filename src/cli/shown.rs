//! An answer as people see it, for callers that do not print it.

use kbound::{
    Analysis, Bounds, Certificate, Chase, Check, Depths, Explanation, KnowledgeBase, Limits,
    Rewritings, Update, Verification,
};

use super::exit::Exit;
use super::views::{html, text};

/// What a command answers.
pub trait Shown {
    /// As the command prints it, without what was left out of the input.
    fn text(&self, kb: &KnowledgeBase, limits: &Limits) -> String;

    /// Its report as a part of another page, if it has one.
    fn html(&self, _: &KnowledgeBase, _: &Limits) -> Option<String> {
        None
    }

    /// That of its upper bounds, if it has one.
    fn certificate(&self) -> Option<&Certificate> {
        None
    }
}

/// The note about the statements that were left out. It is empty if there are none.
pub fn skipped(kb: &KnowledgeBase) -> String {
    text::skipped(kb.skipped())
}

impl Shown for Check {
    fn text(&self, kb: &KnowledgeBase, _: &Limits) -> String {
        text::check(kb, self)
    }

    fn html(&self, kb: &KnowledgeBase, _: &Limits) -> Option<String> {
        Some(html::check(kb, self).fragment())
    }

    fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_ref()
    }
}

impl Shown for Bounds {
    fn text(&self, kb: &KnowledgeBase, _: &Limits) -> String {
        text::bounds(kb, self)
    }

    fn html(&self, kb: &KnowledgeBase, _: &Limits) -> Option<String> {
        Some(html::bounds(kb, self).fragment())
    }

    fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_ref()
    }
}

impl Shown for Depths {
    fn text(&self, kb: &KnowledgeBase, _: &Limits) -> String {
        text::depths(kb, self)
    }

    fn html(&self, kb: &KnowledgeBase, _: &Limits) -> Option<String> {
        Some(html::depths(kb, self).fragment())
    }

    fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_ref()
    }
}

impl Shown for Chase {
    fn text(&self, kb: &KnowledgeBase, limits: &Limits) -> String {
        text::chase(kb, self, limits)
    }

    fn html(&self, kb: &KnowledgeBase, limits: &Limits) -> Option<String> {
        Some(html::chase(kb, self, limits).fragment())
    }
}

impl Shown for Explanation {
    fn text(&self, kb: &KnowledgeBase, limits: &Limits) -> String {
        text::explanation(kb, self, limits)
    }

    fn html(&self, kb: &KnowledgeBase, limits: &Limits) -> Option<String> {
        let tone = Exit::from(self).tone();
        Some(html::explanation(kb, self, limits, tone).fragment())
    }
}

impl Shown for Verification {
    fn text(&self, _: &KnowledgeBase, _: &Limits) -> String {
        text::verification(self)
    }
}

impl Shown for Analysis {
    fn text(&self, kb: &KnowledgeBase, _: &Limits) -> String {
        text::analysis(kb, self)
    }

    fn html(&self, kb: &KnowledgeBase, _: &Limits) -> Option<String> {
        Some(html::analysis(kb, self).fragment())
    }
}

impl Shown for Update {
    fn text(&self, kb: &KnowledgeBase, _: &Limits) -> String {
        text::update(kb, self, "watch")
    }
}

impl Shown for Rewritings {
    fn text(&self, _: &KnowledgeBase, _: &Limits) -> String {
        self.text.clone()
    }
}
