//! The `metrics` language.

use std::path::Path;

use itertools::Itertools;
use routeproof_model::Citation;
use routeproof_model::languages::{MAX_METRICS, Metric, MetricKind, Metrics};
use routeproof_model::routing::{Network, Topology};
use rustc_hash::FxHashMap;

use super::names::{Name, Names};
use super::{Language, Parsed, Statement, words};
use crate::Error;

#[derive(Default)]
pub(super) struct Reader {
    names: Names,
    origins: Vec<Name>,
    /// With their lines.
    metrics: Vec<(Metric, usize)>,
    /// Each link's values by metric, and its line.
    links: FxHashMap<[u32; 2], ([Option<u32>; MAX_METRICS], usize)>,
    orders: FxHashMap<Name, (Vec<usize>, Citation)>,
}

impl Reader {
    fn metric(&self, name: &str, statement: &Statement) -> Result<usize, Error> {
        let position = self.metrics.iter().position(|(metric, _)| metric.name == name);
        position.ok_or_else(|| {
            statement.error(format!("unknown metric {name}; a `metric` line must come before its use"))
        })
    }

    fn declare(&mut self, rest: &str, statement: Statement) -> Result<(), Error> {
        let form = || statement.error("expected `metric NAME sum`, `min` or `max`");
        let [name, kind] = words(rest).collect_array().ok_or_else(form)?;
        let kind = match kind.to_ascii_lowercase().as_str() {
            "sum" => MetricKind::Sum,
            "min" => MetricKind::Min,
            "max" => MetricKind::Max,
            _ => return Err(form()),
        };
        if self.metric(name, &statement).is_ok() {
            return Err(statement.error(format!("the metric {name} is declared twice")));
        } else if self.metrics.len() == MAX_METRICS {
            return Err(
                statement.error(format!("there are more than {MAX_METRICS} metrics, which is the limit"))
            );
        }
        self.metrics.push((Metric { name: name.to_owned(), kind }, statement.number));
        Ok(())
    }

    fn link(&mut self, rest: &str, statement: Statement) -> Result<(), Error> {
        let form =
            || statement.error("expected `link NODE NODE METRIC=VALUE ...`, with whole numbers as values");
        let mut parts = words(rest).flat_map(|word| word.split('=')).filter(|part| !part.is_empty());
        let [a, b] = parts.next_array().filter(|[a, b]| a != b).ok_or_else(form)?;
        let [a, b] = [self.names.get(a, &statement)?.0, self.names.get(b, &statement)?.0];
        let mut values = [None; MAX_METRICS];
        while let Some(name) = parts.next() {
            let value = parts.next().and_then(|value| value.parse().ok()).ok_or_else(form)?;
            if values[self.metric(name, &statement)?].replace(value).is_some() {
                return Err(statement.error(format!("the link has two values for {name}")));
            }
        }
        match self.links.insert([a.min(b), a.max(b)], (values, statement.number)) {
            Some((earlier, line)) if earlier != values => {
                Err(statement.error(format!("this contradicts the link on line {line}")))
            }
            _ => Ok(()),
        }
    }

    fn order(&mut self, rest: &str, statement: Statement) -> Result<(), Error> {
        let parts =
            rest.split_once(':').and_then(|(node, list)| Some((words(node).exactly_one().ok()?, list)));
        let (node, list) =
            parts.ok_or_else(|| statement.error("expected `order NODE: METRIC > METRIC ...`"))?;
        let order: Vec<usize> = list
            .split('>')
            .take(MAX_METRICS + 1)
            .map(|name| self.metric(name.trim(), &statement))
            .try_collect()?;
        if !order.iter().all_unique() {
            return Err(statement.error("the order repeats a metric"));
        }
        match self.orders.insert(self.names.get(node, &statement)?, (order, statement.citation())) {
            Some((_, earlier)) => {
                Err(statement.error(format!("{node} already has an order, on line {}", earlier.line)))
            }
            None => Ok(()),
        }
    }
}

impl Language for Reader {
    fn statement(&mut self, statement: Statement) -> Result<Parsed, Error> {
        if let Some(list) = statement.after("dest") {
            self.names.origins(list, &statement, &mut self.origins)?;
        } else if let Some(rest) = statement.after("metric") {
            self.declare(rest, statement)?;
        } else if let Some(rest) = statement.after("link") {
            self.link(rest, statement)?;
        } else if let Some(rest) = statement.after("order") {
            self.order(rest, statement)?;
        } else {
            return Ok(Parsed::Foreign);
        }
        Ok(Parsed::Understood)
    }

    fn forms(&self) -> &'static str {
        "`metric`, `dest`, `link` or `order`"
    }

    fn finish(self: Box<Self>, file: &Path, _: &mut Vec<String>) -> Result<Box<dyn Network>, Error> {
        if self.origins.is_empty() || self.metrics.is_empty() {
            return Err(Error::in_file(file, "needs a `dest` line and at least one `metric` line"));
        }
        let linked: rustc_hash::FxHashSet<u32> = self.links.keys().flatten().copied().collect();
        if let Some(name) = (0..self.names.len() as u32).find(|name| !linked.contains(name)).map(Name) {
            let cause = format!("unknown node {}: no link has it", self.names.text(name));
            return Err(Error::at(file.display(), self.names.first_line(name), cause));
        }
        let (names, node) = self.names.sorted();
        let links = self.links.iter().map(|(ends, (values, _))| {
            let [a, b] = ends.map(|end| node(Name(end)));
            ([a.min(b), a.max(b)], values.to_vec())
        });
        let (ends, values): (Vec<_>, Vec<_>) = links.sorted().unzip();
        let mut orders = vec![((0..self.metrics.len()).collect_vec(), None); names.len()];
        for (&name, (named, line)) in &self.orders {
            let order = named.iter().copied().chain(0..self.metrics.len()).unique().collect();
            orders[node(name).index()] = (order, Some(line.clone()));
        }
        let origins = self.origins.iter().map(|&origin| node(origin)).collect_vec();
        let metrics = self.metrics.iter().map(|(metric, _)| metric.clone()).collect();
        let network = Metrics::new(Topology::from_links(names, ends), &origins, metrics, &values, orders).map_err(|metric| {
            let cause = "a path's total of this metric could pass 2097151; only the first `sum` metric may be larger";
            Error::at(file.display(), self.metrics[metric].1, cause)
        })?;
        Ok(Box::new(network))
    }
}
