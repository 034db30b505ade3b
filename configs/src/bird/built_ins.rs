//! BIRD's own functions and methods, such as `.len`, `add` and `roa_check`.

use super::reader::Reader;
use super::values::{Attribute, Value};
use crate::syntax::not;
use routeproof_routers::config::{Action, Changes, CommunitySet, Condition, Number, Pattern};

impl<'a> Reader<'a> {
    /// `None` if BIRD has no such function.
    pub fn built_in(&mut self, name: &str, arguments: &[Value]) -> Option<Value> {
        use Attribute::{FirstAs, LastAs, Net, NetLength, NetType, Path};
        Some(match (name.trim_start_matches('.'), arguments) {
            ("len", [Value::Route(Net)]) => Value::Route(NetLength),
            ("type", [Value::Route(Net)]) => Value::Route(NetType),
            ("len", [Value::Route(Path)]) => Value::Route(Attribute::Number(Number::PathLength)),
            ("first", [Value::Route(Path)]) => Value::Route(FirstAs),
            ("last" | "last_nonaggregated", [Value::Route(Path)]) => Value::Route(LastAs),
            ("len", [Value::Prefix(prefix)]) => Value::Number(prefix.prefix_len().into()),
            ("ip", [Value::Prefix(prefix)]) => Value::Address(prefix.addr()),
            ("defined", [Value::Route(Attribute::Number(Number::Med))]) => Value::Test(Condition::HasMed),
            ("defined", [Value::Route(Path)])
                if self.known.source == Some(routeproof_routers::config::Protocol::Bgp) =>
            {
                Value::truth(true)
            }
            ("unset", [Value::Route(med @ Attribute::Number(Number::Med))]) => {
                Value::Changed(*med, vec![Action::RemoveMed])
            }
            ("unknown", _) => Value::Symbol("generic".to_owned()),
            (
                "roa_check",
                [Value::Symbol(table)] | [Value::Symbol(table), Value::Route(Net), Value::Route(LastAs)],
            ) => Value::Validity(table.clone()),
            (how @ ("add" | "delete" | "filter" | "prepend" | "empty" | "unset"), [object, rest @ ..]) => {
                let (attribute, mut actions) = match object {
                    Value::Route(attribute) => (*attribute, Vec::new()),
                    Value::Changed(attribute, actions) => (*attribute, actions.clone()),
                    _ => return Some(Value::Unknown),
                };
                let changes = if attribute == Path { Changes::Anything } else { Changes::Communities };
                match self.change(attribute, how, rest.first()) {
                    Some(action) => actions.push(action),
                    None if matches!(attribute, Path | Attribute::Communities(_)) => {
                        actions.push(Action::Unknown(changes))
                    }
                    None => return Some(Value::Unknown),
                }
                Value::Changed(attribute, actions)
            }
            (
                "defined"
                | "roa_check"
                | "format"
                | "from_hex"
                | "aspa_check"
                | "aspa_check_upstream"
                | "aspa_check_downstream",
                _,
            ) => Value::Unknown,
            _ if name.starts_with('.') => Value::Unknown,
            _ => return None,
        })
    }

    fn change(&mut self, attribute: Attribute, how: &str, argument: Option<&Value>) -> Option<Action> {
        Some(match (attribute, how, argument) {
            (Attribute::Path, "prepend", Some(&Value::Number(asn))) => Action::Prepend(vec![asn]),
            (Attribute::Path, "prepend", Some(Value::Route(Attribute::FirstAs))) => Action::PrependFirst(1),
            (Attribute::Path, "empty", None) => Action::Exclude(Condition::Constant(true)),
            (Attribute::Path, "delete" | "filter", Some(listed)) => {
                let pattern =
                    self.reading.pattern(&format!("^{}$", Pattern::numbers(listed.numbers()?))).ok()?;
                Action::Exclude(if how == "delete" {
                    Condition::Path(pattern)
                } else {
                    not(Condition::Path(pattern))
                })
            }
            (Attribute::Communities(_), "add", Some(added)) if added.is_opaque() => {
                Action::AddCommunities(Vec::new())
            }
            (Attribute::Communities(_), "add", Some(added)) => {
                Action::AddCommunities(vec![added.community()?])
            }
            (Attribute::Communities(kind), "empty" | "unset", None) => {
                Action::DeleteCommunities(CommunitySet::Kind(kind))
            }
            (Attribute::Communities(kind), "delete" | "filter", Some(listed)) => {
                let members = listed.members().iter().filter(|member| !member.is_opaque());
                let set = CommunitySet::Any(
                    members.map(|member| self.communities(kind, member)).collect::<Option<_>>()?,
                );
                let others =
                    |set| CommunitySet::All(vec![CommunitySet::Kind(kind), CommunitySet::Not(Box::new(set))]);
                Action::DeleteCommunities(if how == "delete" { set } else { others(set) })
            }
            _ => return None,
        })
    }
}
