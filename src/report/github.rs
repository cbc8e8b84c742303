//! GitHub's workflow commands, which become annotations on the lines of a pull request.

use super::Report;
use crate::error::Error;
use crate::finding::Finding;
use crate::text::printable;

pub fn render(report: &Report) -> String {
    report.findings.iter().map(|finding| annotation(report, finding)).collect()
}

fn annotation(report: &Report, finding: &Finding) -> String {
    let mut properties = format!("file={}", property(&report.repository_path(finding)));
    // A line of an earlier commit is another line in the head.
    if let Some((line, column)) = finding.line.zip(finding.column).filter(|_| finding.commit.is_none()) {
        properties += &format!(",line={line},col={column}");
    }
    let title = property(&format!("chamberlain: {}", finding.rule));
    format!("::{} {properties},title={title}::{}%0A{}\n", finding.severity, data(&finding.message), data(&finding.help))
}

pub fn failure(error: &Error) -> String {
    format!("::error title=chamberlain could not run::{}%0A{}\n", data(error.message()), data(error.help()))
}

fn data(text: &str) -> String {
    printable(&text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")).into_owned()
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
