//! Tables as pyarrow sees them, and frames as lists of records. `tables.py` and `frames.py` are the other half.

use sinter_abi::manifest::{Kind, TypeIndex};
use sinter_values::data::mismatch::Mismatch;
use sinter_values::program::damaged;
use sinter_values::table::{self, Interchange, Table, columns};
use sinter_values::value::{Blank, ListBlank, Place, outside_kind};

use crate::api::Family;
use crate::arrays::address;
use crate::exception::Problem;
use crate::modules::Module;
use crate::object::{Object, Outcome};
use crate::session::Session;

/// Whether NaN is a number in a column whose cells are to have this type. Elsewhere it is pandas' missing value.
pub fn keeps_nan(cell: TypeIndex) -> bool {
    matches!(outside_kind(cell), Kind::F32 | Kind::F64)
}

impl Session {
    #[inline(never)]
    pub(crate) fn table_to_python(&self, table: &Table) -> Outcome {
        // If pyarrow is missing, nothing has been exported.
        self.modules.get(Module::Tables)?;
        let mut room = Interchange::default();
        table.export(&mut room).map_err(|mismatch| self.refuse(mismatch))?;
        let arguments = [address(&raw mut room.array)?, address(&raw mut room.schema)?];
        self.modules.call(Module::Tables, c"import_table", &arguments)
    }

    /// Gives nothing if the object is no table.
    #[inline(never)]
    pub(crate) fn table_from_python(
        &self,
        object: &Object,
        wanted: TypeIndex,
    ) -> Result<Option<Table>, Problem> {
        let mut declared = columns::declared(table::described(wanted));
        let names = Object::list(declared.iter().map(|(name, _)| Object::text(name)))?;
        declared.retain(|(_, cell)| keeps_nan(*cell));
        let reals = Object::list(declared.iter().map(|(name, _)| Object::text(name)))?;
        let mut room = Interchange::default();
        let arguments =
            [object.clone(), address(&raw mut room.array)?, address(&raw mut room.schema)?, names, reals];
        let answer = self.modules.call(Module::Tables, c"export_table", &arguments)?;
        if answer.is(Family::Str) {
            return Err(Mismatch::new(answer.as_str()?.to_owned()).into());
        }
        let is_table = answer.as_bool() == Some(true);
        Ok(is_table.then(|| Table::import(&mut room, wanted)).transpose()?)
    }

    /// Fills a list of records from a frame, and says whether they were such.
    #[inline(never)]
    pub(crate) fn fill_rows(
        &self,
        object: &Object,
        list: &mut ListBlank,
        fill_cell: &dyn Fn(&Object, Place) -> Result<(), Problem>,
    ) -> Result<bool, Problem> {
        let Some(wanted) = columns::of_record(list.element) else { return Ok(false) };
        let parts = self.modules.call(Module::Frames, c"columns_of", std::slice::from_ref(object))?;
        if parts.is_none() {
            return Ok(false);
        }
        let Ok([rows, names, given]) = <[Object; 3]>::try_from(parts.elements()?) else { damaged() };
        let (rows, names, given) =
            (rows.to_i64()?.unwrap_or(0) as usize, names.elements()?, given.elements()?);
        if rows == 0 && names.is_empty() {
            return Ok(true);
        }
        let names: Vec<&str> = names.iter().map(Object::as_str).collect::<Outcome<_>>()?;
        let cells = |(position, (_, cell)): (Option<usize>, &(&str, TypeIndex))| {
            let Some(position) = position else { return Ok(None) };
            let arguments = [given[position].clone(), Object::bool(keeps_nan(*cell))];
            self.modules.call(Module::Frames, c"cells_of", &arguments)?.iterate().map(Some)
        };
        let positions = columns::find(&wanted, &names)?;
        let mut sources = positions.into_iter().zip(&wanted).map(cells).collect::<Outcome<Vec<_>>>()?;
        list.reserve(rows);
        for row in 0..rows {
            let Blank::Record(mut record) = list.push().present().blank() else { damaged() };
            for (position, source) in sources.iter_mut().enumerate() {
                let filled = match source.as_mut().and_then(Iterator::next) {
                    Some(cell) => fill_cell(&cell?, record.field(position))
                        .map_err(|problem| problem.locate(|inner| inner.in_field(wanted[position].0))),
                    None => record.leave_out(position).map_err(Problem::from),
                };
                filled.map_err(|problem| problem.locate(|inner| inner.in_element(row)))?;
            }
        }
        Ok(true)
    }
}
