using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace ClusterDb.Api.Tests;

public sealed class ErrorPageTests
{
    private static readonly ErrorCode[] Codes = [.. Enum.GetValues<ErrorCode>().Where(code => code != ErrorCode.None).Order()];

    [Fact]
    public void The_page_lists_every_code_and_no_other()
    {
        var listed = ErrorPage.Rows.Select(row => string.Join(" | ", row[..4])).ToList();
        string[] changes =
        [
            .. listed.Except(Codes.Select(Facts)).Select(row => $"Remove the row that begins: | {row} |"),
            .. Codes.Where(code => !listed.Contains(Facts(code)))
                .Select(code => $"Add this row: | {Facts(code)} | | {Summary(code)} |"),
        ];

        Assert.True(changes.Length == 0, $"The table in docs/errors.md is out of date.\n{string.Join('\n', changes)}");
        Assert.Equal(Codes.Length, listed.Count);
    }

    [Fact]
    public async Task A_negative_number_is_the_one_that_WiredTiger_gives_the_counterpart()
    {
        var shared = Array.FindAll(Codes, code => code < 0);

        var names = await Driver.RunAsync([.. shared.Select(code => $"name {Number(code)}")]);

        Assert.Equal(names, shared.Select(ErrorPage.CounterpartOf));
    }

    private static string Number(ErrorCode code) => ((int)code).ToString(CultureInfo.InvariantCulture);

    private static string Facts(ErrorCode code)
    {
        var error = new ClusterDbException(code, "");
        return $"{Number(code)} | `{code}` | `{error.CodeName}` | {error.Kind}";
    }

    private static string Summary(ErrorCode code)
    {
        var member = XDocument.Load(Path.ChangeExtension(typeof(ErrorCode).Assembly.Location, "xml")).Descendants("member")
            .Single(member => member.Attribute("name")!.Value == $"F:ClusterDb.ErrorCode.{code}");
        var parts = member.Element("summary")!.Nodes().Select(node => node switch
        {
            XElement link when link.Attribute("cref") is { } target => $"`{target.Value.Split('(')[0].Split('.')[^1]}`",
            XElement other => $"`{other.Value}`",
            _ => ((XText)node).Value,
        });
        return Regex.Replace(string.Concat(parts), @"\s+", " ").Trim();
    }
}
