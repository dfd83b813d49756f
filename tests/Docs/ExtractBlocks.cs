using System.IO;
using System.Linq;
using System.Text;
using System.Text.RegularExpressions;
using Microsoft.Build.Framework;

/// <summary>
/// The build step that turns the nth C# block of a page into the class <c>Manual.PAGE_n.Block</c>. A block has the shape of a
/// top-level program: using directives, then statements, then types. Errors are reported at their line in the page.
/// </summary>
public sealed class ExtractBlocks : Microsoft.Build.Utilities.Task
{
    private const string Pattern = """
        ^(?<indent>[ >]*)```[ ]*(?i:csharp|cs|c\#)\b.*\n
        (?<usings>(\k<indent>using[ ](static[ ])?[\w.]+;.*\n|\n)*)
        (?<statements>(.*\n)*?)
        (?<types>\k<indent>((public|internal|sealed|static|readonly)[ ])*(record|class|struct|enum|interface)[ ](.*\n)*?)?
        [ >]*```
        """;

    [Required]
    public ITaskItem[] Pages { get; set; }

    [Required]
    public string Output { get; set; }

    public override bool Execute()
    {
        var code = new StringBuilder("#nullable enable\nusing ClusterDb;\n")
            .Append("using Microsoft.AspNetCore.Builder;\nusing Microsoft.Extensions.DependencyInjection;\n");
        foreach (var path in Pages.Select(page => page.GetMetadata("FullPath")))
        {
            var text = File.ReadAllText(path).Replace("\r\n", "\n");
            var name = Regex.Replace(Path.GetFileNameWithoutExtension(path).ToUpperInvariant(), @"\W", "_");
            var number = 0;
            foreach (Match block in Regex.Matches(text, Pattern, RegexOptions.Multiline | RegexOptions.IgnorePatternWhitespace))
            {
                string Part(string group) =>
                    $"#line {text.Take(block.Groups[group].Index).Count(c => c == '\n') + 1} \"{path}\"\n{block.Groups[group]}";

                // A block that is run talks to the test's own cluster.
                var statements = Part("statements").Replace("\"127.0.0.1:7400\"", "LocalAddress");
                code.Append($"namespace Manual.{name}_{++number} {{\n{Part("usings")}")
                    .Append($"internal sealed class Block : Ambient {{ public async Task RunAsync() {{\n{statements}}} }}\n")
                    .Append($"{Part("types")}}}\n");
            }
        }

        File.WriteAllText(Output, code.ToString());
        return true;
    }
}
