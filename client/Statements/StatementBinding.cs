namespace ClusterDb.Client.Statements;

/// <summary>Ways to make a statement for whichever definition its table has when it runs.</summary>
internal static class StatementBinding
{
    public static Func<TableHandle, Statement> Update<T>(QueryDefinition rows, Action<UpdateSetters<T>> setters)
    {
        var collected = UpdateSetters<T>.Collect(setters);
        return table =>
        {
            var mapper = table.CurrentMapper;
            return new SetterBinder(mapper).Update(rows.ConditionOn(mapper, "an update"), collected);
        };
    }

    public static Func<TableHandle, Statement> Delete(QueryDefinition rows) => table =>
    {
        var mapper = table.CurrentMapper;
        return Statement.Delete(mapper.Table, rows.ConditionOn(mapper, "a delete"));
    };

    public static Func<TableHandle, Statement> UpdateRow<T>(
        RowKey key, Action<UpdateSetters<T>> setters, long? requiredVersion = null)
    {
        var collected = UpdateSetters<T>.Collect(setters);
        return table =>
        {
            var mapper = table.CurrentMapper;
            return new SetterBinder(mapper).Update(Condition.True, collected) with
            {
                Keys = [key.Encode(mapper.Table.Layout, table.Requester.Nodes.Limits)],
                RequiredVersion = requiredVersion,
            };
        };
    }
}
