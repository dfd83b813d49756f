namespace ClusterDb.ProgramTests;

public sealed class XmlCommandTests(SharedCluster cluster)
{
    [Fact]
    public async Task A_dump_comes_in_and_goes_out_as_XML_by_the_flags_and_comes_in_again()
    {
        var node = await cluster.FollowerAsync();
        using var folder = new TempFolder();
        await File.WriteAllLinesAsync(
            folder["dump"],
            [
                "WiredTiger Dump (WiredTiger Version 3.2.1)", "Format=print", "Header", "table:dumped",
                "columns=(id,n,s,b),key_format=r,value_format=iSu", "Data", "16", @"\90\c3\a9\09 \00Ann",
            ]);
        await File.WriteAllTextAsync(folder["more.xml"], """<r><row id="17" n="17" s="QSA=" b="Bo" f="1250"/></r>""");

        var imported = await node.RunAsync("import", folder["dump"]);
        Assert.Contains("Imported 1 row into 'dumped'.", imported.Output);
        Assert.Contains("no end marker", Assert.Single(imported.Errors));
        await using (var db = await Database.ConnectAsync(node.Address))
        {
            await db.AddColumnAsync("dumped", Column.Parse("f:float64?"));
        }

        (await node.RunAsync(
            "import", "dumped", folder["more.xml"], "--integer-base", "octal", "--int64-base", "hex", "--text-coding", "base64",
            "--blob-coding", "plain", "--trim-spaces")).Lines();
        var exported = await node.RunAsync(
            "export", "dumped", "--format", "xml", "--integer-base", "hex", "--int64-base", "octal", "--blob-coding", "hex",
            "--text-coding", "plain", "--float-format", "exponent", "--escape", "non-ascii,line-feeds", "--no-indent",
            "--attributes", "--trim-spaces");

        Assert.Equal(
            [
                """<dumped id="0o20" n="0x10" s="&#xE9;&#x9;" b="416E6E"/>""",
                """<dumped id="0o27" n="0xF" s="A" b="426F" f="1.25E+03"/>""",
            ],
            exported.Lines()[^5..^3]);
        await File.WriteAllLinesAsync(folder["copy.xml"], exported.Output);
        Assert.Contains("Imported 2 rows into 'copied'.", (await node.RunAsync("import", "copied", folder["copy.xml"])).Lines());
    }
}
