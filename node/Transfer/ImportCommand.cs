using System.CommandLine;
using System.Text;
using ClusterDb.Node.Commands;

namespace ClusterDb.Node.Transfer;

internal static class ImportCommand
{
    private static readonly Syntax<char> Decimal = Words.OneOf(("point", '.'), ("comma", ','));
    private static readonly Syntax<DateOrder> Order = Words.OneOf(("dmy", DateOrder.DayFirst), ("mdy", DateOrder.MonthFirst));

    public static Command Create()
    {
        var names = new Argument<string[]>("table-and-file")
        {
            HelpName = "[TABLE] FILE",
            Description = "The table, unless the file or its name says which; then the file, or - for standard input.",
            Arity = new ArgumentArity(1, 2),
        };
        var command =
            new ClientCommand("import", "Add a file's rows, all or nothing. A table that does not exist is created.") { names };
        var flags = Flags(new OptionFlags<ImportOptions>(command)).Xml();
        return command.Runs(async call =>
        {
            var given = call.Arguments.GetRequiredValue(names);
            var (table, path, options) = (given is [var name, _] ? name : null, given[^1], flags.Read(call, new()));
            if (path != "-" && !File.Exists(path))
            {
                throw new CommandException($"There is no file '{Excerpt.Of(path)}'.");
            }

            var database = await call.ConnectAsync();
            using var report = new ExchangeReport(path == "-" ? "Importing" : $"Importing {Path.GetFileName(path)}");
            options = options with { Progress = report };
            var result = await report.EndAsync(path == "-"
                ? database.ImportAsync(table, Console.OpenStandardInput(), options, call.Token)
                : database.ImportAsync(table, path, options, call.Token));
            ExchangeReport.Print(call, result, Describe(result));
        });
    }

    private static OptionFlags<ImportOptions> Flags(OptionFlags<ImportOptions> flags) => flags
        .Format(canWrite: false, "[default: by the file's name or start]", (options, format) => options with { Format = format })
        .Value("--key", "NAME,...", "The key of a new table. [default: the rows are numbered]",
            (options, given) => options with { Key = given.Text.Split(',', StringSplitOptions.TrimEntries) })
        .Switch("--upsert", "Replace rows that have the same key.", options => options with { Upsert = true })
        .Switch("--batch", "Commit in steps. Run it again to go on after the last.", options => options with { Batch = true })
        .Switch(
            "--restart", "With --batch, start at the first row whatever was stored.", options => options with { Restart = true })
        .Switch(
            "--ignore-unknown",
            "Leave out columns that the table lacks.",
            options => options with { IgnoreUnknownColumns = true })
        .Switch(
            "--renew-ids", "Give rows new record numbers in place of the file's.", options => options with { RenewIds = true })
        .Value("--encoding", "NAME", "Such as windows-1252, for text without a byte-order mark. [default: utf-8]",
            (options, given) => options with { Encoding = EncodingOf(given) })
        .Value("--delimiter", "CHAR|tab", "What separates cells. [default: a comma, semicolon, tab or bar]",
            (options, given) => options with { Delimiter = DelimiterOf(given) })
        .Value("--header-line", "N", "The line that names the columns, or 0 for none.",
            (options, given) => options with { HeaderLine = Quantities.Count.Read(given) })
        .Value("--first-line", "N", "Leave out the rows above this line.",
            (options, given) => options with { FirstLine = Quantities.Count.Read(given) })
        .Value("--last-line", "N", "Leave out the rows below this line.",
            (options, given) => options with { LastLine = Quantities.Count.Read(given) })
        .Value("--null", "TEXT", "What stands for null besides an empty cell, such as NULL.",
            (options, given) => options with { NullText = given.Text })
        .Value("--decimal", Decimal.Placeholder, "The decimal separator.",
            (options, given) => options with { DecimalSeparator = Decimal.Read(given) })
        .Value("--date-order", Order.Placeholder, "Whether 01/02/2030 has the day or the month first.",
            (options, given) => options with { DateOrder = Order.Read(given) });

    private static char DelimiterOf(Given given) => given.Text switch
    {
        "tab" or @"\t" => '\t',
        [var only] => only,
        _ => throw given.Refuse("one character, or tab"),
    };

    private static Encoding EncodingOf(Given given)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        try
        {
            return Encoding.GetEncoding(given.Text);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw given.Refuse("an encoding such as utf-8, windows-1252 or shift_jis");
        }
    }

    private static IEnumerable<string> Describe(ExchangeResult result)
    {
        foreach (var table in result.Tables)
        {
            if (table.IsNew)
            {
                yield return $"Created table '{table.Name}': {table.Schema}";
            }

            yield return $"Imported {ExchangeReport.Count(table.Rows)} into '{table.Name}'.";
        }

        if (result.ResumedRows > 0)
        {
            yield return result.ResumedRows < result.Rows
                ? $"An earlier run had stored {ExchangeReport.Count(result.ResumedRows)} of them."
                : "An earlier run had stored them all, so nothing was added. To import them again, give --restart.";
        }
    }
}
