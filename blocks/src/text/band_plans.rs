//! Band plans that the user supplies, as trunk-recorder keeps them.

use std::path::Path;

use p25flow_core::messages::BandPlan;

use super::{
    Decoded, TextError, Warning, numbers, read_text,
    report::warn_of_no_rows,
    table::{self, Cells, Names, Table},
};

const COLUMNS: [Names; 4] = [&["tableid", "table"], &["type"], &["base", "basemhz"], &["spacing", "spacingkhz"]];

/// Reads a CSV file headed `TABLEID,TYPE,BASE,SPACING`: a number from 1, `FDMA` or `TDMA`, megahertz and kilohertz.
///
/// Table 1 is band 0. Each bad row gets a warning.
pub fn read_band_plans(path: impl AsRef<Path>) -> Result<(Vec<BandPlan>, Vec<Warning>), TextError> {
    let path = path.as_ref();
    let Decoded { text, mut warnings } = read_text(path)?;
    let table = Table::find(&table::readings(&text, false), COLUMNS, COLUMNS.len()).ok_or_else(|| {
        TextError::new(path, "this is no band plan; it needs the header TABLEID,TYPE,BASE,SPACING,OFFSET")
    })?;
    let mut plans: Vec<BandPlan> = Vec::new();
    table.read(path, &mut warnings, |cells| {
        let plan = band_plan(cells).map_err(|problem| problem + "; row skipped")?;
        match plans.iter().find(|first| first.band == plan.band) {
            Some(first) if *first != plan => {
                return Err(format!("table {} is already listed; row skipped", plan.band + 1));
            }
            Some(_) => {}
            None => plans.push(plan),
        }
        Ok(())
    });
    if plans.is_empty() {
        warn_of_no_rows(path, &mut warnings);
    }
    Ok((plans, warnings))
}

fn band_plan(cells: Cells<4>) -> Result<BandPlan, String> {
    let [table, kind, base, spacing] = cells.map(Option::unwrap_or_default);
    let Some(number @ 1..=16) = numbers::whole(table) else {
        return Err(format!("TABLEID \"{table:.40}\" is not from 1 to 16"));
    };
    let slots = match &*kind.to_uppercase() {
        "FDMA" => 1,
        "TDMA" => 2,
        _ => return Err(format!("TYPE \"{kind:.40}\" is neither FDMA nor TDMA")),
    };
    let Some(megahertz @ 25.0..=1000.0) = numbers::real(base) else {
        return Err(format!("BASE \"{base:.40}\" is not from 25 to 1000 MHz"));
    };
    let Some(kilohertz @ 0.125..=128.0) = numbers::real(spacing) else {
        return Err(format!("SPACING \"{spacing:.40}\" is not from 0.125 to 128 kHz"));
    };
    let (base, spacing) = ((megahertz * 1e6).round() as u64, (kilohertz * 1e3).round() as u32);
    Ok(BandPlan { band: number as u8 - 1, base, spacing, slots })
}
