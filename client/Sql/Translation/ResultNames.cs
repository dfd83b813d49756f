namespace ClusterDb.Client.Sql.Translation;

/// <summary>What the results of a select are called.</summary>
internal static class ResultNames
{
    /// <summary>Its alias; else the name of the column or member that it reads; else its text.</summary>
    public static string Of(ResultSyntax result, Expr? value) =>
        result.Alias?.Text ?? (SqlCollations.Without(result.Value), value) switch
        {
            (NameSyntax or MemberSyntax, ColumnRead read) => read.Slot.Column.Name,
            (MemberSyntax, MemberRead read) => read.Slot.Column.Name,
            (MemberSyntax member, _) => member.Name.Text,
            _ => result.Text,
        };

    /// <summary>JSON has room for only one value of a name, so a second <c>id</c> becomes <c>id_2</c>.</summary>
    public static string[] Unique(string[] names)
    {
        var (taken, counts) = (names.ToHashSet(), new Dictionary<string, int>());
        return Array.ConvertAll(names, name =>
        {
            if (counts.TryAdd(name, 1))
            {
                return name;
            }

            while (!taken.Add($"{name}_{++counts[name]}"))
            {
            }

            return $"{name}_{counts[name]}";
        });
    }

    /// <summary>The result that has this alias, or null.</summary>
    public static ResultSyntax? Find(SqlSource source, NameSyntax name, NameIndex<ResultSyntax>? aliases) =>
        aliases?.Find(name) switch
        {
            null or [] => null,
            [var only] => only,
            _ => throw source.Error(name.Place, $"Several results are called '{Excerpt.Of(name.Text)}'."),
        };
}
