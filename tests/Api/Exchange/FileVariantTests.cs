using System.Text;
using static ClusterDb.Api.Tests.Exchanges;

namespace ClusterDb.Api.Tests;

/// <summary>One small table as people and programs save it. Each gives the same rows, into a table and by inference.</summary>
[Collection<OnEmbedded>]
public sealed class FileVariantTests(EmbeddedDeployment deployment) : ApiTest(deployment)
{
    private const string Columns = "id:int64,full_name:string,sum:decimal,born:timestamp,note:string?";
    private const string Rows = "1|Zoë|1234.50|1990-03-04T00:00:00Z|5\" disk / 2|José|-2.125|1985-12-25T14:30:00Z|null";
    private const string Clean =
        "id,full_name,sum,born,note\n1,Zoë,1234.50,1990-03-04,\"5\"\" disk\"\n2,José,-2.125,1985-12-25T14:30:00Z,\n";

    private const string Lines = """
        {"id":1,"full_name":"Zoë","sum":1234.50,"born":"1990-03-04","note":"5\" disk"}
        {"id":2,"born":"1985-12-25T14:30:00Z","full_name":"Jos\u00e9","sum":-2.125}
        """;

    private static readonly Dictionary<string, string> Variants = new()
    {
        ["clean"] = Clean,
        ["crlf"] = Clean.ReplaceLineEndings("\r\n"),
        ["cr"] = Clean.ReplaceLineEndings("\r").TrimEnd(),
        ["tabs"] = Clean.Replace(',', '\t'),
        ["sep line"] = "sep=|\n" + Clean.Replace(',', '|'),
        ["spaces"] = Clean.Replace(",", " , "),
        ["header in words"] = Clean.Replace("id,full_name", "ID,\"Full\nName\" "),
        ["title"] = "People,,,,\n,,,,\n" + Clean,
        ["details"] = "Report\nExported,2030-01-31\n\n" + Clean,
        ["empty rows"] = Clean.Replace("\n2", "\n\n  \n,,,,\n2") + ",,,,\n\n\u001A",
        ["empty column"] = Clean.Replace("\n", ",\n"),
        ["bare quote"] = Clean.Replace("\"5\"\" disk\"", "5\" disk"),
        ["all quoted"] = "\""
            + Clean.Replace("\"5\"\" disk\"", "5\"\" disk").Replace(",", "\",\"").TrimEnd().Replace("\n", "\"\n\"") + "\"",
        ["German"] = "id;full_name;sum;born;note\n1;Zoë;1.234,50;04.03.1990;5\" disk\n2;José;-2,125;25.12.1985 14:30;\n",
        ["French"] =
            "id;full_name;sum;born;note\n1;Zoë;1\u202F234,50;04/03/1990;5\" disk\n2;José;\u22122,125;25/12/1985 15:30+01;\n",
        ["American"] = Clean.Replace("1234.50,1990-03-04", "\"1,234.50\",3/4/1990")
            .Replace("-2.125,1985-12-25T14:30:00Z", "(2.125),12/25/1985 2:30 PM"),
        ["month names"] = Clean.Replace("1990-03-04", "\"March 4, 1990\"")
            .Replace("1985-12-25T14:30:00Z", "25-Dec-1985 14:30 UTC"),
        ["json lines"] = Lines,
        ["json lines with cr"] = Lines.ReplaceLineEndings("\r\r"),
        ["json"] = $"[ // people\n{Lines.Replace("}", "},")}\n]\n",
    };

    public static TheoryData<string> Names => [.. Variants.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public Task Layouts_and_spellings_make_no_difference(string variant) =>
        AssertSameAsync(Encoding.UTF8.GetBytes(Variants[variant]));

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    public async Task Unicode_is_recognized(string name, bool marked)
    {
        foreach (var text in new[] { Clean, Lines })
        {
            await AssertSameAsync(Encoding.GetEncoding(name).GetBytes(marked ? '\uFEFF' + text : text));
        }
    }

    [Theory]
    [InlineData(Clean, 2)]
    [InlineData(Lines, 1)]
    public async Task A_code_page_is_asked_for_and_never_guessed(string text, int line)
    {
        var file = Encoding.Latin1.GetBytes(text);

        await RefusedAsync(
            ErrorCode.AmbiguousFile,
            $"Line {line}: The text is not utf-8",
            () => Db.ImportAsync(NewName(), new MemoryStream(file)));

        await AssertSameAsync(file, Encoding.Latin1);
    }

    private async Task AssertSameAsync(byte[] file, Encoding? encoding = null)
    {
        foreach (var table in new[] { await Db.DefineAsync(Columns), NewName() })
        {
            var result = await Db.ImportAsync(table, new MemoryStream(file), new() { Key = ["id"], Encoding = encoding });

            Assert.Equal(Rows, await Db.ShowAsync(table));
            Assert.Equal(
                "int64 string decimal timestamp string?",
                string.Join(' ', result.Tables[0].Schema.Columns.Select(column => column.TypeName)));
        }
    }
}
