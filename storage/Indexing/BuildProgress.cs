namespace ClusterDb.Storage.Indexing;

/// <summary>How far the build of an index has come, in rows. The figures are estimates, for people to read.</summary>
internal readonly record struct BuildProgress(string Table, string Index, long Done, long Left)
{
    public static List<BuildProgress> Measure(Engine engine)
    {
        var snapshot = new Snapshot(engine, ReadPoint.Local);
        return
        [
            .. from step in BuildStep.Plan(engine)
               let table = engine.Catalog.Find(step.TableId, snapshot.Version)
               from index in table?.AllIndexes ?? []
               where index.Id == step.IndexId
               let built = new KeyRange(default, step.Unbuilt.From)
               select new BuildProgress(
                   table!.Name,
                   index.Name,
                   Done: built.To.IsEmpty ? 0 : snapshot.Measure(table.Id, built).Count,
                   Left: step.Unbuilt.IsEmpty ? 0 : snapshot.Measure(table.Id, step.Unbuilt).Count),
        ];
    }
}
