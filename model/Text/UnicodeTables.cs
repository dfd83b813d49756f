using System.Globalization;

namespace ClusterDb.Model.Text;

/// <summary>
/// What the project knows of Unicode, from <c>UnicodeTables.txt</c>. Replicas build indexes with it, so the host's ICU and the
/// runtime's data, which differ from machine to machine, are never asked.
/// </summary>
internal static class UnicodeTables
{
    static UnicodeTables()
    {
        var tables = Parse();
        (Upper, Lower) = (new(tables["upper"]), new(tables["lower"]));
        (Unaccented, Folded) = (new(tables["unaccented"]), new(tables["folded"]));
        (WhiteSpace, Alphanumeric) = (new(tables["white-space"]), new(tables["alphanumeric"]));
        (Marks, Unspaced) = (new(tables["marks"]), new(tables["unspaced"]));
    }

    public static CodePointMap Upper { get; }

    public static CodePointMap Lower { get; }

    /// <summary>Drops accents and invisible characters, and spells ligatures and letters such as ø and ß plainly.</summary>
    public static CodePointMap Unaccented { get; }

    /// <summary>As <see cref="Unaccented"/>, and in lower case.</summary>
    public static CodePointMap Folded { get; }

    public static CodePointSet WhiteSpace { get; }

    public static CodePointSet Alphanumeric { get; }

    /// <summary>Combining marks, which belong to the letter before them.</summary>
    public static CodePointSet Marks { get; }

    /// <summary>The letters of scripts that put no space between words, such as Chinese, Japanese and Thai.</summary>
    public static CodePointSet Unspaced { get; }

    public static Stream Open() => typeof(UnicodeTables).Assembly.GetManifestResourceStream("UnicodeTables.txt")!;

    private static Dictionary<string, List<int[]>> Parse()
    {
        using var text = new StreamReader(Open());
        Dictionary<string, List<int[]>> tables = [];
        List<int[]> runs = [];
        while (text.ReadLine() is { } line)
        {
            if (line is ['[', .. var name, ']'])
            {
                tables[name] = runs = [];
            }
            else if (line is not ['#', ..])
            {
                runs.AddRange(line.Split(' ').Select(run => Array.ConvertAll(run.Split(','), FromHex)));
            }
        }

        return tables;
    }

    private static int FromHex(string number) => int.Parse(number, NumberStyles.HexNumber, CultureInfo.InvariantCulture);
}
