//! The arguments of `redistribute`, in an IGP or in BGP.

use crate::bgp::config::{Protocol, Redistribution};

use crate::Error;
use crate::read::names::Names;
use crate::read::route_maps::protocol;
use crate::read::statement::Statement;

impl<'a> Names<'_, 'a> {
    /// Reads what follows `redistribute`. `None` if that is not modelled.
    pub(in crate::read) fn redistribution(
        &mut self,
        mut statement: Statement<'a>,
    ) -> Result<Option<Redistribution>, Error> {
        let Some(from) = protocol(&mut statement) else { return Ok(None) };
        if from > Protocol::Static
            && statement.peek().is_some_and(|word| word.starts_with(|c: char| c.is_ascii_digit()))
        {
            statement.next();
        }
        self.redistribution_options(from, statement)
    }

    pub(super) fn redistribution_options(
        &mut self,
        from: Protocol,
        mut statement: Statement<'a>,
    ) -> Result<Option<Redistribution>, Error> {
        let takes = (true, !self.outline.dialect.is_ios());
        let line = statement.line();
        let mut result = Redistribution {
            from,
            metric: None,
            tag: None,
            adds_distance: false,
            takes,
            takes_default: true,
            map: None,
            line,
        };
        while !statement.is_done() {
            match () {
                () if statement.eat("metric") => result.metric = Some(statement.number()?),
                () if statement.eat("tag") => result.tag = Some(statement.number()?),
                () if statement.eat("metric-type") => result.adds_distance = statement.next() == Some("1"),
                () if statement.eat("route-map") => result.map = Some(self.route_map(&mut statement)?),
                () if statement.eat_any("match internal external 1 external 2, match internal external") => {
                    result.takes = (true, true)
                }
                () if statement.eat_any("match external 1 external 2, match external") => {
                    result.takes = (false, true)
                }
                () if statement.eat_any("subnets, match internal, ip, level-1, level-1-2, level-2") => {}
                () => return Ok(None),
            }
        }
        Ok(Some(result))
    }
}
