namespace ClusterDb.Client.Queries.Terms;

/// <summary>A whole row of one of a query's tables. Only the columns that lambdas go on to read are asked of the node.</summary>
/// <param name="Mapper">The table and its class.</param>
/// <param name="Source">Its place in the stage that reads the table.</param>
/// <param name="MayBeMissing">Whether it can be null, as after a left join.</param>
/// <param name="Export">Brings a value of that stage to the current one. Null while they are the same.</param>
internal sealed record RowTerm(IRowMapper Mapper, int Source, bool MayBeMissing = false, Func<Expr, Expr>? Export = null) : Term
{
    public TableDescription Table => Mapper.Table;

    /// <summary>The columns of its key.</summary>
    public Expr[] Key => Array.ConvertAll(Table.Layout.Key, Read);

    /// <summary>What must travel for the mapper to decode it.</summary>
    public Expr[] Whole => Array.ConvertAll(RowRead.Whole(Source), Exported);

    public Expr Read(ColumnSlot slot) => Exported(new ColumnRead(Source, slot));

    /// <summary>An expression that was made for the table alone, as source 0, in terms of the current stage.</summary>
    public Expr Adopt(Expr value) =>
        Source == 0 && Export is null ? value : value.Replace(part => part is ColumnRead read ? Read(read.Slot) : null);

    /// <summary>Holds for the rows whose class can be assigned to a type.</summary>
    public Condition IsOf(Type type) => HasClass(each => each.IsAssignableTo(type));

    public Condition IsExactly(Type type) => HasClass(each => each == type);

    public override Term Map(Func<Expr, Expr> replace) => this with { Export = value => replace(Exported(value)) };

    public override Condition IsNull() => MayBeMissing ? Condition.IsNull(Read(Table.Layout.Key[0])) : Condition.False;

    private Condition HasClass(Func<Type, bool> wanted)
    {
        if (Mapper.Binding?.Shape is not { } record)
        {
            return wanted(typeof(Row)) ? IsNull().Not() : Condition.False;
        }

        var cases = record.Cases.Where(each => wanted(each.Shape.Type)).ToList();
        if (cases is [] || Table.Schema.Find(OneOfCodec.Discriminator) is not { } position)
        {
            return cases is [] ? Condition.False : IsNull().Not();
        }

        var names = cases.SelectMany(each => each.Shape.Type == record.Type ? [each.Name, null] : new string?[] { each.Name });
        var stored = Read(Table.Layout.Slots[position]);
        return Condition.And(
            IsNull().Not(), Condition.In(stored, KeySet.Union(names.Select(name => ValueSets.Item(stored.Column, name)))));
    }

    private Expr Exported(Expr value) => Export?.Invoke(value) ?? value;
}
