using System.Reflection;
using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Mapping;

/// <summary>
/// The columns that a C# type stands for: its public properties that a constructor or a setter can restore. State that
/// could not be restored is an error, so that nothing is silently lost. Computed properties are passed over.
/// </summary>
internal sealed class RecordShape
{
    private const BindingFlags Public = BindingFlags.Public | BindingFlags.Instance;

    private readonly string _name;

    private RecordShape(Type type)
    {
        _name = type.Name;
        if (type == typeof(Row))
        {
            throw Names.Invalid("A table of untyped rows needs a TableSchema.");
        }

        if (type.GetFields(Public).FirstOrDefault() is { } field)
        {
            throw Names.Invalid($"{_name}.{field.Name} is a field, and only properties are stored.");
        }

        var properties = type.GetProperties(Public)
            .Where(property => property.GetMethod is { IsPublic: true } && property.GetIndexParameters().Length == 0)
            .OrderBy(property => Depth(property.DeclaringType)).ThenBy(property => property.MetadataToken)
            .ToList();
        Constructor = type.GetConstructors()
            .Where(constructor => !type.IsAbstract && constructor.GetParameters().All(SetsOneProperty))
            .MaxBy(constructor => constructor.GetParameters().Length)
            ?? throw Names.Invalid($"{_name} needs a public constructor whose parameters, if any, match its properties.");
        Members = [.. properties.Select(MemberFor).OfType<RecordMember>()];

        bool SetsOneProperty(ParameterInfo parameter) => properties.Count(property => Sets(parameter, property)) == 1;
    }

    public ConstructorInfo Constructor { get; }

    public RecordMember[] Members { get; }

    private IEnumerable<RecordMember> Key => Members.Where(member => member.Key is not null).OrderBy(member => member.Key!.Order);

    public static RecordShape Of<T>() => Cache<T>.Shape ??= new(typeof(T));

    public TableSchema ToSchema() => Key.Any()
        ? new(Members.Select(member => member.Column), Key.Select(member => member.Name))
        : throw Names.Invalid($"{_name} has no key. Mark one or more of its properties with [Key].");

    /// <summary>The indexes that the type asks for, on the columns of a table that it fits, or else of a new one.</summary>
    public IndexDefinition[] ToIndexes(TableDescription? table = null)
    {
        var members = table is null ? Members : Match(table);
        var columns = table?.Schema.ColumnNames ?? [.. Members.Select(member => member.Name)];
        IndexDefinition[] indexes =
        [
            .. from member in Members
               from mark in member.Indexes
               group (Column: columns[Array.IndexOf(members, member)], Mark: mark) by mark.Name ?? member.Name into parts
               select new IndexDefinition(
                   parts.Key,
                   [.. parts.OrderBy(part => part.Mark.Order).Select(part => part.Column)],
                   parts.Any(part => part.Mark.Unique)).Checked(),
        ];
        return indexes.Length <= IndexDefinition.MaxPerTable
            ? indexes
            : throw Names.Invalid($"{_name} has over {IndexDefinition.MaxPerTable} indexes.");
    }

    /// <summary>The member for each of a table's columns. A nullable column may have none.</summary>
    public RecordMember?[] Match(TableDescription table)
    {
        var schema = table.Schema;
        var members = new RecordMember?[schema.Columns.Count];
        foreach (var member in Members)
        {
            var at = Array.IndexOf(schema.ColumnNames, member.Name);
            at = at >= 0 ? at : Array.FindIndex(schema.ColumnNames, name => SameName(name, member.Name));
            if (at < 0 || members[at] is not null)
            {
                throw Misfit($"there is no column for {member.Name}");
            }

            var column = schema.Columns[at];
            if (column.Codec != member.Codec || (column.IsNullable && member.Nullability == NullabilityState.NotNull))
            {
                throw Misfit($"{member.Name} is {member.Column.TypeName}, but column '{column.Name}' is {column.TypeName}");
            }

            members[at] = member;
        }

        if (schema.Columns.Where((column, at) => !column.IsOptional && members[at] is null).FirstOrDefault() is { } required)
        {
            throw Misfit($"there is no property for column '{required.Name}'");
        }

        return !Key.Any() || Key.SequenceEqual(schema.KeyPositions.Select(at => members[at]))
            ? members
            : throw Misfit($"its key is {string.Join(',', Key.Select(member => member.Name))}");

        ClusterDbException Misfit(string why) => Names.Invalid($"{_name} does not fit table '{table.Name}' ({schema}): {why}.");
    }

    private static bool SameName(string? a, string b) => string.Equals(a, b, StringComparison.OrdinalIgnoreCase);

    private static bool Sets(ParameterInfo parameter, PropertyInfo property) =>
        parameter.ParameterType == property.PropertyType && SameName(parameter.Name, property.Name);

    private static int Depth(Type? type) => type is null ? 0 : 1 + Depth(type.BaseType);

    private RecordMember? MemberFor(PropertyInfo property)
    {
        var parameter = Array.Find(Constructor.GetParameters(), parameter => Sets(parameter, property));
        if (parameter is not null || property.CanWrite)
        {
            return RecordMember.From(property, parameter);
        }

        var holdsState = property.GetMethod!.IsDefined(typeof(CompilerGeneratedAttribute))
            || property.IsDefined(typeof(KeyAttribute))
            || property.IsDefined(typeof(IndexedAttribute));
        return holdsState
            ? throw Names.Invalid(
                $"{_name}.{property.Name} could not be read back: it needs a setter or a constructor parameter.")
            : null;
    }

    private static class Cache<T>
    {
        public static RecordShape? Shape { get; set; }
    }
}
