"""Writers of result files, and the folder that receives them. None of them knows any study."""
