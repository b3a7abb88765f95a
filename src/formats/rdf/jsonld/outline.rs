//! A first pass over a JSON-LD document: it checks the JSON, and finds the nodes at its top.

use std::io::Read;

use indexmap::IndexSet;
use json_event_parser::{JsonEvent, LowLevelJsonParser};

use crate::formats::source::LineFault;
use crate::formats::terms::labels::shortened;
use crate::formats::terms::term_limit::{MAX_SPELLING, TOO_LONG};

/// `oxjsonld` recurses for each level, and copies all that is below it.
const MAX_DEPTH: usize = 128;
const BLOCK: usize = 64 << 10;
const KEYWORDS: &str = "@base @container @context @direction @graph @id @import @included @index @json \
    @language @list @nest @none @prefix @propagate @protected @reverse @set @type @value @version @vocab";

/// The place of an object or an array in the text.
#[derive(Clone, Copy, Default)]
pub(super) struct NodeSpan {
    pub start: u64,
    pub end: u64,
    pub line: u64,
}

#[derive(Default)]
pub(crate) struct Outline {
    /// The members `@context` and `@id` of the outermost object, each with a comma after it.
    pub(super) head: Vec<u8>,
    pub(super) context_line: Option<u64>,
    /// They can be read one by one. If there is no such list, the document is the only node.
    pub(super) nodes: Vec<NodeSpan>,
    /// Whether the nodes are the `@graph` of the outermost object, and so need its head.
    pub(super) is_graph: bool,
    /// The contexts that it names, at any depth.
    pub(super) references: IndexSet<String>,
    /// Keys such as `@Type`. JSON-LD reserves them, and passes over them.
    pub(super) false_keywords: IndexSet<String>,
    /// Of the outermost object.
    members: usize,
}

impl Outline {
    pub fn of(mut source: impl Read) -> Result<Outline, LineFault> {
        let mut parser = LowLevelJsonParser::new();
        let mut walk = OutlineWalk::default();
        let mut buffer = Vec::new();
        let mut at = 0;
        let mut is_ending = false;
        loop {
            let step = parser.parse_next(&buffer[at..], is_ending);
            walk.pass(&buffer[at..at + step.consumed_bytes]);
            at += step.consumed_bytes;
            match step.event {
                Some(Ok(JsonEvent::Eof)) => return Ok(walk.finish()),
                Some(Ok(event)) => walk.take(&event)?,
                Some(Err(error)) => {
                    let start = error.location().start;
                    let cause = shortened(error.message(), 200);
                    return Err(LineFault {
                        line: start.line + 1,
                        message: format!("this is not JSON: {cause} (column {})", start.column + 1),
                    });
                }
                None if buffer.len() - at > MAX_SPELLING => return Err(walk.fault(TOO_LONG)),
                None => {
                    buffer.drain(..std::mem::take(&mut at));
                    let wanted = BLOCK.max(buffer.len());
                    let read = source.by_ref().take(wanted as u64).read_to_end(&mut buffer);
                    is_ending = read.map_err(|error| walk.fault(error))? < wanted;
                }
            }
        }
    }

    /// Whether the document is a context for others, and nothing else.
    pub fn is_only_context(&self) -> bool {
        self.members == 1 && self.context_line.is_some()
    }
}

/// The member of the outermost object that a walk is in.
#[derive(Clone, Copy, Default, PartialEq)]
enum RootMember {
    #[default]
    Other,
    Head,
    Graph,
}

#[derive(Default)]
struct OutlineWalk {
    outline: Outline,
    offset: u64,
    line_breaks: u64,
    /// For each open object or array, whether a string in it names a context.
    open: Vec<bool>,
    member: RootMember,
    head_members: usize,
    /// The depth of the nodes, while their list is open.
    node_depth: Option<usize>,
    /// Of nodes. There are two only if the key `@graph` is repeated.
    lists: usize,
    root: NodeSpan,
}

impl OutlineWalk {
    /// Takes the text up to the end of the next event.
    fn pass(&mut self, text: &[u8]) {
        self.offset += text.len() as u64;
        self.line_breaks += text.iter().filter(|&&byte| byte == b'\n').count() as u64;
        if self.member == RootMember::Head {
            self.outline.head.extend_from_slice(text);
        }
    }

    fn take(&mut self, event: &JsonEvent) -> Result<(), LineFault> {
        match event {
            JsonEvent::ObjectKey(key) => {
                self.take_key(key);
                return Ok(());
            }
            JsonEvent::StartObject | JsonEvent::StartArray => self.start(event)?,
            JsonEvent::EndObject | JsonEvent::EndArray => self.end(),
            JsonEvent::String(text) if self.open.last() == Some(&true) => {
                self.outline.references.insert(text.to_string());
            }
            _ => {}
        }
        let ends_member = self.open.len() == 1;
        if ends_member && std::mem::take(&mut self.member) == RootMember::Head {
            self.outline.head.push(b',');
        }
        Ok(())
    }

    fn take_key(&mut self, key: &str) {
        if let Some(names_context) = self.open.last_mut() {
            *names_context = matches!(key, "@context" | "@import");
        }
        if is_false_keyword(key) {
            self.outline.false_keywords.insert(key.to_owned());
        }
        if self.open.len() > 1 {
            return;
        }
        self.outline.members += 1;
        match key {
            "@context" | "@id" => {
                self.member = RootMember::Head;
                self.head_members += 1;
                self.outline.head.extend(format!("\"{key}\"").bytes());
            }
            "@graph" => self.member = RootMember::Graph,
            _ => {}
        }
        if key == "@context" {
            self.outline.context_line = Some(self.line_breaks + 1);
        }
    }

    fn start(&mut self, event: &JsonEvent) -> Result<(), LineFault> {
        let depth = self.open.len();
        if depth == MAX_DEPTH {
            return Err(self.fault(format!("this JSON is nested more than {MAX_DEPTH} deep")));
        }
        let span = NodeSpan {
            start: self.offset - 1,
            end: self.offset,
            line: self.line_breaks + 1,
        };
        if depth == 0 {
            self.root = span;
        } else if self.node_depth == Some(depth) {
            self.outline.nodes.push(span);
        }
        let is_array = *event == JsonEvent::StartArray;
        let is_graph = depth == 1 && self.member == RootMember::Graph;
        if is_array && (depth == 0 || is_graph) {
            self.node_depth = Some(depth + 1);
            self.lists += 1;
        }
        self.open.push(is_array && self.open.last() == Some(&true));
        Ok(())
    }

    fn end(&mut self) {
        self.open.pop();
        let depth = self.open.len();
        self.node_depth.take_if(|of_nodes| depth < *of_nodes);
        if depth == 0 {
            self.root.end = self.offset;
        } else if self.node_depth == Some(depth)
            && let Some(node) = self.outline.nodes.last_mut()
        {
            node.end = self.offset;
        }
    }

    fn finish(self) -> Outline {
        let mut outline = self.outline;
        let is_list = self.lists == 1 && outline.members <= self.head_members + 1;
        outline.is_graph = is_list && outline.members > 0;
        if !is_list {
            outline.nodes = vec![self.root];
        }
        outline
    }

    fn fault(&self, message: impl ToString) -> LineFault {
        LineFault::new(self.line_breaks + 1, message)
    }
}

fn is_false_keyword(key: &str) -> bool {
    let is_word = |word: &str| !word.is_empty() && word.bytes().all(|c| c.is_ascii_alphabetic());
    key.strip_prefix('@').is_some_and(is_word) && !KEYWORDS.split(' ').any(|known| known == key)
}
